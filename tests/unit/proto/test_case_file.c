#include "tests/unit/check.h"

#include <ftw.h>
#include <limits.h>
#include <locale.h>
#include <spawn.h>
#include <stdio.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "proto/case_file.h"
#include "proto/wire.h"

static char folder[] = "/tmp/sbpjac_case_XXXXXX";

static int make_folder(void **state UNUSED)
{
    return mkdtemp(folder) ? 0 : -1;
}

static int remove_entry(const char *path, const struct stat *about UNUSED, int kind UNUSED,
                        struct FTW *walk UNUSED)
{
    return remove(path);
}

static int remove_folder(void **state UNUSED)
{
    return nftw(folder, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
}

/* Valid until the next call. */
static char *in_folder(const char *name)
{
    static char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/%s", folder, name);
    return path;
}

static void write_file(const char *name, const char *bytes, size_t length)
{
    FILE *stream = must_open(in_folder(name), "wb");
    assert_int_equal(fwrite(bytes, 1, length, stream), length);
    fclose(stream);
}

static CaseFile *parse_bytes(const char *bytes, size_t length)
{
    CaseFile *file = NULL;
    Error error;
    ASSERT_OK(case_file_parse(bytes, length, folder, &file, &error), error);
    return file;
}

static CaseFile *parse(const char *text)
{
    return parse_bytes(text, strlen(text));
}

static void assert_refused(const char *text, const char *words)
{
    CaseFile *file = NULL;
    Error error;
    ASSERT_FAILS(case_file_parse(text, strlen(text), folder, &file, &error), error, STATUS_BAD_CASE,
                 words);
    assert_null(file);
}

static void assert_same(const char *clean, const char *bytes, size_t length)
{
    CaseFile *expected = parse(clean);
    CaseFile *actual = parse_bytes(bytes, length);
    assert_true(msgpack_object_equal(*case_file_case(expected), *case_file_case(actual)));
    case_file_free(expected);
    case_file_free(actual);
}

/* Any text that the value points to is gone. */
static msgpack_object scalar(const char *spelling)
{
    char text[100];
    snprintf(text, sizeof text, "a: %s", spelling);
    CaseFile *file = parse(text);
    const msgpack_object value = case_file_case(file)->via.map.ptr[0].val;
    case_file_free(file);
    return value;
}

static void assert_float(const char *spelling, double expected)
{
    const msgpack_object value = scalar(spelling);
    assert_int_equal(value.type, MSGPACK_OBJECT_FLOAT64);
    assert_true(value.via.f64 == expected);
}

static void scalars_are_strict(void **state UNUSED)
{
    assert_float("1e6", 1e6);
    assert_float("-.5", -0.5);
    assert_float("+2.", 2);
    assert_float("1.25E-3", 1.25e-3);
    assert_float("100000000000000000000", 1e20);
    assert_float("-.inf", -INFINITY);
    assert_float("1e999", INFINITY);
    assert_true(isnan(scalar(".nan").via.f64));
    assert_int_equal(scalar("010").via.u64, 10);
    assert_int_equal(scalar("-3").type, MSGPACK_OBJECT_NEGATIVE_INTEGER);
    assert_int_equal(scalar("-0").type, MSGPACK_OBJECT_POSITIVE_INTEGER);
    assert_int_equal(scalar("False").type, MSGPACK_OBJECT_BOOLEAN);
    assert_true(scalar("true").via.boolean);
    assert_int_equal(scalar("").type, MSGPACK_OBJECT_NIL);
    assert_int_equal(scalar("null").type, MSGPACK_OBJECT_NIL);

    const char *strings[] = {"flase", "no",  "'1'", "\"true\"", "''",   "!!str 5", "1e",  "e",
                             ".",     "1-2", "nan", "inf",      "0x10", "1_000",   "1,5", "1.2.3"};
    for (size_t i = 0; i < sizeof strings / sizeof strings[0]; i++) {
        assert_int_equal(scalar(strings[i]).type, MSGPACK_OBJECT_STR);
    }
}

static void numbers_ignore_the_locale(void **state UNUSED)
{
    char *command[] = {"localedef", "-i", "de_DE", "-f", "ISO-8859-1", in_folder("comma"), NULL};
    pid_t child = 0;
    if (posix_spawnp(&child, command[0], NULL, NULL, command, environ) == 0) {
        waitpid(child, NULL, 0);
    }
    setenv("LOCPATH", folder, 1);
    const bool has_locale = setlocale(LC_NUMERIC, "comma");
    unsetenv("LOCPATH");
    if (!has_locale) {
        skip();
    }
    assert_true(strtod("1,5", NULL) == 1.5);
    assert_float("1.5", 1.5);
    assert_int_equal(scalar("1,5").type, MSGPACK_OBJECT_STR);
    setlocale(LC_NUMERIC, "C");
}

static void the_case_packs_as_written(void **state UNUSED)
{
    CaseFile *file = parse("a: [1, -2, x]\n7: {b: ~}\nc: []\n");
    static const char expected[] =
        "\x83\xa1\x61\x93\x01\xfe\xa1x\xa1\x37\x81\xa1\x62\xc0\xa1\x63\x90";
    msgpack_sbuffer buffer;
    msgpack_packer packer;
    msgpack_sbuffer_init(&buffer);
    msgpack_packer_init(&packer, &buffer, msgpack_sbuffer_write);
    assert_int_equal(msgpack_pack_object(&packer, *case_file_case(file)), 0);
    assert_int_equal(buffer.size, sizeof expected - 1);
    assert_memory_equal(buffer.data, expected, buffer.size);
    assert_int_equal(case_file_files(file)->via.map.size, 0);
    msgpack_sbuffer_destroy(&buffer);
    case_file_free(file);
}

static const char clean[] = "a:\n  b: [1, 2.5]\n  c: x + 1\nd: [1, 2.5]\n";

static void spellings_of_one_case_agree(void **state UNUSED)
{
    const char *spellings[] = {
        "\xef\xbb\xbf\x61:\n  b: [1, 2.5]\n  c: x + 1\nd: [1, 2.5]",
        "a:\r\n  b: [1, 2.5]\r\n  c: x + 1\r\nd: [1, 2.5]\r\n",
        "a:\r  b: [1, 2.5]\r  c: x + 1\rd: [1, 2.5]\r",
        "a: \t\n  b:\t[1, 2.5]  \n\t\n  c: x + 1\t \n\t# note\nd: [1,\t2.5]\n\t",
        "---\na:\n  b: &pair\n  - 1\n  - 2.5\n  c: 'x + 1'\nd: *pair\n...\n",
        "{\"a\":{\"b\":[1,2.5],\"c\":\"x \\u002b 1\"},\"d\":[1,25e-1]}",
        "\t{\n\t\"a\": {\n\t\t\"b\": [1,\n\t\t2.5],\n\t\t\"c\": \"x + 1\"},\"d\": [1, 2.5]}\n\t\n",
    };
    for (size_t i = 0; i < sizeof spellings / sizeof spellings[0]; i++) {
        assert_same(clean, spellings[i], strlen(spellings[i]));
    }
}

static void json_surrogates_are_one_character(void **state UNUSED)
{
    const char json[] = "{\"a\": \"\\ud835\\uDF0C\\u00e9\", \"b\": \"\\\\ud835\\\\udf0c\"}";
    assert_same("a: \xf0\x9d\x9c\x8c\xc3\xa9\nb: \\ud835\\udf0c", json, strlen(json));
    assert_refused("{\"a\": \"\\ud835\"}", "invalid Unicode character escape");
    assert_refused("{\"a\": \"\\ud835\\", "<case>:1:");
}

static void wide_text_is_read_with_or_without_a_mark(void **state UNUSED)
{
    const char text[] = "a:\r\n  b: [1, 2.5]\r\n\t\r\n  c: x + 1\r\nd: [1, 2.5]\r\n";
    for (int big_endian = 0; big_endian < 2; big_endian++) {
        char wide[2 * sizeof text] = {0};
        memcpy(wide, big_endian ? "\xfe\xff" : "\xff\xfe", 3);
        for (size_t i = 0; text[i]; i++) {
            wide[2 + 2 * i + big_endian] = text[i];
        }
        assert_same(clean, wide, sizeof wide);
        assert_same(clean, wide + 2, sizeof wide - 2);
    }
    assert_same("a: 1", "\xff\xfe\0\0a\0\0\0:\0\0\0 \0\0\0\x31\0\0\0", 20);
    CaseFile *file = NULL;
    Error error;
    ASSERT_FAILS(case_file_parse("\xff\xfe\x61\0:", 5, NULL, &file, &error), error, STATUS_BAD_CASE,
                 "<case>: the file starts as UTF-16LE, but byte 4");
}

static void faults_have_a_line_and_a_column(void **state UNUSED)
{
    assert_refused("", "the file is empty");
    assert_refused("# nothing\n", "the file is empty");
    assert_refused("$MeshFormat\n4.1 0 8\n", "<case>:1:1: this is not a case");
    assert_refused("a:\n  b: 1\n  c: 2\n  'b': 3\n",
                   ":4:3: the key 'b' is given twice, first on line 2");
    assert_refused("a:\n\tb: 1\n", ":2:1: found character that cannot start any token");
    assert_refused("a:\n\tb: 1\n", "does not allow tabs");
    assert_refused("a:\n  b: 1\n\tc: 1\n", "does not allow tabs");
    assert_refused("a: [1, 2\nb: 3\n", "from line 1");
    assert_refused("a:\n  *: 1\n", "write \"*\" in quotes");
    assert_refused("a: [1, max(x, y)]\n", ":1:8: 'max(x' lacks a ')'");
    assert_refused("a: 1\r\n# 2\xb0\r\n",
                   ":2:4: invalid leading UTF-8 octet; save the case as UTF-8");
    assert_refused("a: 1\n---\nb: 2\n", ":2:1: a second document");
    assert_refused("[1]: 2\n", ":1:1: a key must be a name");
    assert_refused("a: !include other.yaml\n", ":1:4: a case cannot use the tag '!include'");
    assert_refused("a: &a {b: 1}\nc: {<<: *a}\n", ":2:5: a case cannot merge");
    assert_refused("```yaml\na: 1\n```\n", "Markdown fence");
    assert_refused("// note\n{\n  \"a\": 1\n}\n", "starts with #");
    assert_refused("a:\xc2\xa0x\n\nb: 1\n", "no-break space");
    assert_refused("a: *b\n", ":1:4: no anchor '&b'");
}

static void aliases_and_nesting_are_bounded(void **state UNUSED)
{
    assert_refused("a: &a [*a]\n", "no anchor '&a'");
    assert_refused("a: &a [[[[[[[[1]]]]]]]]\nb: [[[[[[[[*a]]]]]]]]\n",
                   ":2:12: lists and maps are nested");
    case_file_free(parse("a: &a [[[[[[[[1]]]]]]]]\nb: [[[[[[[*a]]]]]]]\n"));

    static char text[100000] = "a: &a [x, x, x, x, x, x, x, x]\n";
    for (int level = 0; level < 12; level++) {
        sprintf(text + strlen(text), "k%d: &a [*a, *a, *a, *a, *a, *a, *a, *a]\n", level);
    }
    assert_refused(text, "aliases repeat more than");

    memset(text, '[', sizeof text - 1);
    assert_refused(text, ":1:17: lists and maps are nested more than 16 deep");

    for (int i = 0, length = 0; i < 300; i++) {
        length += sprintf(text + length, "k%d: &a%d 1\n", i, i);
    }
    assert_refused(text, ":257:7: the file has more than 256 anchors");
}

static void assert_sent(const CaseFile *file, const char *name, const char *bytes, size_t length)
{
    const msgpack_object *sent = wire_find(case_file_files(file), name);
    assert_non_null(sent);
    assert_int_equal(sent->type, MSGPACK_OBJECT_BIN);
    assert_int_equal(sent->via.bin.size, length);
    assert_memory_equal(sent->via.bin.ptr, bytes, length);
}

static void named_files_are_read_beside_the_case(void **state UNUSED)
{
    const char text[] = "mesh: {file: ../a b.msh}\nmodel: {file: empty.model}\n";
    assert_int_equal(mkdir(in_folder("cases"), 0700), 0);
    write_file("cases/case.yaml", text, strlen(text));
    write_file("cases/empty.model", "", 0);
    write_file("a b.msh", "\xff\0\r\n", 4);

    CaseFile *file = NULL;
    Error error;
    ASSERT_OK(case_file_read(in_folder("cases/case.yaml"), &file, &error), error);
    assert_sent(file, "../a b.msh", "\xff\0\r\n", 4);
    assert_sent(file, "empty.model", "", 0);
    case_file_free(file);

    char absolute[3 * PATH_MAX];
    const char *path = in_folder("a b.msh");
    snprintf(absolute, sizeof absolute, "mesh: {file: %s}\nmodel: {file: %s}", path, path);
    file = parse(absolute);
    assert_int_equal(case_file_files(file)->via.map.size, 1);
    assert_sent(file, path, "\xff\0\r\n", 4);
    case_file_free(file);
}

static void only_regular_files_are_read(void **state UNUSED)
{
    assert_int_equal(mkfifo(in_folder("pipe"), 0600), 0);
    assert_refused("mesh:\n  file: absent.msh\n", "<case>:2:3: mesh.file: cannot read");
    assert_refused("mesh:\n  file: absent.msh\n", "/absent.msh': No such file");
    assert_refused("model: {file: .}", "it is a folder");
    assert_refused("mesh: {file: pipe}", "not a regular file");
    assert_refused("mesh: {file: /dev/zero}", "not a regular file");
    assert_refused("mesh: {file: ''}", "is empty");
    assert_refused("mesh: {file: \"pipe\\0\"}", "zero byte");

    CaseFile *file = NULL;
    Error error;
    ASSERT_FAILS(case_file_read(in_folder("pipe"), &file, &error), error, STATUS_BAD_CASE,
                 "not a regular file");
    write_file("huge", "", 0);
    assert_int_equal(truncate(in_folder("huge"), 100000000), 0);
    ASSERT_FAILS(case_file_read(in_folder("huge"), &file, &error), error, STATUS_TOO_LARGE,
                 "has 100000000 bytes");
}

static void a_place_leads_back_to_its_line(void **state UNUSED)
{
    CaseFile *file =
        parse("operator:\n  degree: 9\nboundaries:\n  a: 1\n  a.b:\n    state: [1, x]\n");
    const char *messages[][2] = {
        {"operator.degree: too high", "<case>:2:3: "},
        {"operator.tensor: is missing", "<case>:1:1: "},
        {"boundaries.a.b.state[1]: unknown name", "<case>:6:16: "},
        {"boundaries.a.b.state[2]: is missing", "<case>:6:5: "},
        {"operator is not a place here", ""},
        {"element 3 is tangled", ""},
        {"", ""},
    };
    for (size_t i = 0; i < sizeof messages / sizeof messages[0]; i++) {
        char expected[100];
        Error error;
        snprintf(expected, sizeof expected, "%s%s", messages[i][1], messages[i][0]);
        error_set(&error, STATUS_BAD_CASE, 3, "%s", messages[i][0]);
        case_file_locate(file, &error);
        assert_string_equal(error.message, expected);
        assert_int_equal(error.element, 3);
    }
    case_file_free(file);
}

/* Whatever is cut or changed, the outcome is a map or a message with a place. */
static void damaged_files_are_survived(void **state UNUSED)
{
    const char whole[] = "a: &x {b: [1, 'c', -2.5e3]}\nd:\n  - *x\n  - |\n    text\n? e\n: \"f\"\n";
    const char marks[] = "[]{}:,&*!|>'\"#%?- \t\n\r\xff";
    uint64_t seed = 1;
    for (int round = 0; round < 3000; round++) {
        char text[sizeof whole];
        memcpy(text, whole, sizeof whole);
        for (int change = 0; change <= round % 3; change++) {
            const size_t at = (size_t)((random_signed(&seed) + 1) / 2 * sizeof whole);
            text[at] = marks[(size_t)((random_signed(&seed) + 1) / 2 * sizeof marks)];
        }
        CaseFile *file = NULL;
        Error error;
        const size_t length = round % 2 ? sizeof whole - 1 : round / 2 % sizeof whole;
        if (case_file_parse(text, length, folder, &file, &error) == STATUS_OK) {
            assert_int_equal(case_file_case(file)->type, MSGPACK_OBJECT_MAP);
        } else {
            ASSERT_FAILS(error.status, error, STATUS_BAD_CASE, "<case>:");
        }
        case_file_free(file);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(scalars_are_strict),
        cmocka_unit_test(the_case_packs_as_written),
        cmocka_unit_test(spellings_of_one_case_agree),
        cmocka_unit_test(json_surrogates_are_one_character),
        cmocka_unit_test(wide_text_is_read_with_or_without_a_mark),
        cmocka_unit_test(faults_have_a_line_and_a_column),
        cmocka_unit_test(aliases_and_nesting_are_bounded),
        cmocka_unit_test(named_files_are_read_beside_the_case),
        cmocka_unit_test(only_regular_files_are_read),
        cmocka_unit_test(a_place_leads_back_to_its_line),
        cmocka_unit_test(damaged_files_are_survived),
        cmocka_unit_test(numbers_ignore_the_locale),
    };
    return cmocka_run_group_tests(tests, make_folder, remove_folder);
}
