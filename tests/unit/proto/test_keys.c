#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "proto/keys.h"
#include "tests/unit/check.h"

/* A pair from pyzmq's curve_keypair, which guards nothing. */
#define PUBLIC "(8kVmr1H+BHA>gx0GlXi^:X}9B&LGAN>BK*{*Pzg"
#define SECRET "xEB$.5!OG6Fe^^0*3B@>.Szb7xldQZk(Qe3*^XKV"
#define HASHED "0#00000000000000000000000000000000000#0#" /* with what could pass for comments */

static char path[] = "/tmp/sbpjac-test-XXXXXX";

static int make_file(UNUSED void **state)
{
    return close(mkstemp(path));
}

static int remove_file(UNUSED void **state)
{
    return unlink(path);
}

/* A width of 2 gives UTF-16. */
static const char *saved(const char *text, mode_t mode, size_t width)
{
    FILE *file = must_open(path, "wb");
    for (; *text; text++) {
        fwrite((const char[]){*text, 0}, 1, width, file);
    }
    assert_int_equal(fclose(file), 0);
    assert_int_equal(chmod(path, mode), 0);
    return path;
}

static void expect_both_keys(const char *text, size_t width)
{
    KeyList list;
    Error error;
    ASSERT_OK(key_list_read(saved(text, 0644, width), &list, &error), error);
    assert_int_equal(list.count, 2);
    assert_true(key_list_holds(&list, PUBLIC) && key_list_holds(&list, HASHED));
    assert_false(key_list_holds(&list, SECRET) || key_list_holds(&list, ""));
    key_list_release(&list);
}

static void reads_lists_as_users_save_them(UNUSED void **state)
{
    const char *texts[] = {
        "curve\r\n public-key = \"" PUBLIC "\"\r\n\r\ncurve\r\n\tpublic-key=\"" HASHED "\" \r\n",
        "\xef\xbb\xbfPublic-Key = '" PUBLIC "' # a\n\xef\xbb\xbf\xc2\xa0public-key = " HASHED,
        "public-key = " PUBLIC " # a\r# public-key = " SECRET "\rpublic-key = " HASHED "\r",
        "metadata\n name = \"a\"\ncurve\n public-key = " PUBLIC "\n public-key = " HASHED "\n",
    };
    for (size_t i = 0; i < sizeof texts / sizeof *texts; i++) {
        expect_both_keys(texts[i], 1);
    }
    expect_both_keys(texts[0], 2);
}

static void names_the_line_at_fault_and_quotes_none(UNUSED void **state)
{
    const char *faults[][2] = {
        {"\r\n\r\n" SECRET, ":3: expected a line such as"},
        {"curve\npubic-key = " PUBLIC, ":2: expected a line such as"},
        {"public-key = \"" PUBLIC, ":1: expected = and a key"},
        {"public-key = " PUBLIC "0", ":1: expected = and a key"},
        {"public-key = " PUBLIC " " HASHED, ":1: expected = and a key"},
        {"public-key = ########################################", ":1: expected = and a key"},
        {"public-key", ":1: expected = and a key"},
        {"secret-key = " SECRET, "only public ones belong"},
    };
    for (size_t i = 0; i < sizeof faults / sizeof *faults; i++) {
        KeyList list;
        Error error;
        ASSERT_FAILS(key_list_read(saved(faults[i][0], 0600, 1), &list, &error), error,
                     STATUS_BAD_REQUEST, faults[i][1]);
        assert_null(strstr(error.message, SECRET));
    }
}

static void a_secret_gives_its_public_key(UNUSED void **state)
{
    KeyPair pair;
    Error error;
    ASSERT_OK(key_pair_read(saved("secret-key = " SECRET, 0640, 1), &pair, &error), error);
    assert_string_equal(pair.public_key.text, PUBLIC);
    assert_string_equal(pair.secret_key.text, SECRET);
    saved("secret-key = " SECRET "\npublic-key = " HASHED, 0600, 1);
    ASSERT_FAILS(key_pair_read(path, &pair, &error), error, STATUS_BAD_REQUEST, "does not belong");
    saved("public-key = " PUBLIC, 0600, 1);
    ASSERT_FAILS(key_pair_read(path, &pair, &error), error, STATUS_BAD_REQUEST, "no secret key");
}

static void refuses_files_that_are_unfit(UNUSED void **state)
{
    KeyPair pair;
    Key key;
    Error error;
    saved("secret-key = " SECRET, 0644, 1);
    ASSERT_FAILS(key_pair_read(path, &pair, &error), error, STATUS_BAD_REQUEST, "chmod 600");
    saved("public-key = " PUBLIC, 0666, 1);
    ASSERT_FAILS(public_key_read(path, &key, &error), error, STATUS_BAD_REQUEST, "chmod o-w");
    saved("", 0644, 1);
    ASSERT_FAILS(public_key_read(path, &key, &error), error, STATUS_BAD_REQUEST, "key, not 0");
    ASSERT_FAILS(public_key_read("/tmp", &key, &error), error, STATUS_BAD_REQUEST, "regular file");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(reads_lists_as_users_save_them),
        cmocka_unit_test(names_the_line_at_fault_and_quotes_none),
        cmocka_unit_test(a_secret_gives_its_public_key),
        cmocka_unit_test(refuses_files_that_are_unfit),
    };
    return cmocka_run_group_tests(tests, make_file, remove_file);
}
