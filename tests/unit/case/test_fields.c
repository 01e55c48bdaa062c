#include "tests/unit/check.h"

#include "case/fields.h"

#define STR(text) ((msgpack_object){MSGPACK_OBJECT_STR, {.str = {sizeof(text) - 1, text}}})
#define BIN(text) ((msgpack_object){MSGPACK_OBJECT_BIN, {.bin = {sizeof(text) - 1, text}}})
#define WHOLE(value) ((msgpack_object){MSGPACK_OBJECT_POSITIVE_INTEGER, {.u64 = (value)}})
#define REAL(value) ((msgpack_object){MSGPACK_OBJECT_FLOAT64, {.f64 = (value)}})
#define BLANK(kind) ((msgpack_object){.type = MSGPACK_OBJECT_##kind})
#define MAP(entries) ((msgpack_object){MSGPACK_OBJECT_MAP, {.map = {COUNT_OF(entries), entries}}})
#define LIST(items) ((msgpack_object){MSGPACK_OBJECT_ARRAY, {.array = {COUNT_OF(items), items}}})
#define FIELD(object) field_root(&(object), "a", STATUS_BAD_REQUEST)
#define ASSERT_BAD(call, words) ASSERT_FAILS(call, error, STATUS_BAD_REQUEST, words)

static const char *const names[] = {"gauss", "lobatto"};

static void absent_fields_keep_their_defaults(void **state UNUSED)
{
    Error error;
    msgpack_object_kv entries[] = {{STR("nil"), BLANK(NIL)}};
    const Field map = FIELD(MAP(entries));
    const Field absent[] = {field_get(map, "nil"), field_get(map, "ni"), field_item(map, 0),
                            field_get(field_get(map, "b"), "c")};
    for (int i = 0; i < COUNT_OF(absent); i++) {
        int64_t integer = 7;
        double number = 7;
        bool flag = true;
        int choice = 1;
        int count = 7;
        ASSERT_OK(field_integer(absent[i], 0, 1, &integer, &error), error);
        ASSERT_OK(field_number(absent[i], &number, &error), error);
        ASSERT_OK(field_boolean(absent[i], &flag, &error), error);
        ASSERT_OK(field_choice(absent[i], names, 2, &choice, &error), error);
        ASSERT_OK(field_list(absent[i], 3, &count, &error), error);
        ASSERT_OK(field_check_keys(absent[i], names, 2, &error), error);
        assert_true(integer == 7 && number == 7 && flag && choice == 1 && count == 0);
        ASSERT_BAD(field_require(absent[i], &error), "is missing");
    }
    assert_string_equal(error.message, "a.b.c: is missing");
}

static void other_packers_are_understood(void **state UNUSED)
{
    Error error;
    int64_t integer = 0;
    double number = 0;
    int count = 1;
    Text bytes;
    ASSERT_OK(field_integer(FIELD(REAL(3.0)), 0, 3, &integer, &error), error);
    assert_int_equal(integer, 3);
    ASSERT_OK(field_number(FIELD(WHOLE(1)), &number, &error), error);
    assert_true(number == 1);
    const msgpack_object single = {MSGPACK_OBJECT_FLOAT32, {.f64 = 0.5}};
    ASSERT_OK(field_number(FIELD(single), &number, &error), error);
    assert_true(number == 0.5);
    ASSERT_OK(field_bytes(FIELD(STR("\xff\0")), &bytes, &error), error);
    assert_int_equal(bytes.length, 2);
    ASSERT_OK(field_choice(FIELD(BIN("gauss")), names, 2, &count, &error), error);
    assert_int_equal(count, 0);
    ASSERT_OK(field_check_keys(FIELD(BLANK(ARRAY)), names, 2, &error), error);
    ASSERT_OK(field_map(FIELD(BLANK(ARRAY)), 1, &count, &error), error);
    ASSERT_OK(field_list(FIELD(BLANK(MAP)), 1, &count, &error), error);
}

static void bad_numbers_are_described(void **state UNUSED)
{
    Error error;
    int64_t integer = 0;
    double number = 0;
    bool flag = false;
    ASSERT_BAD(field_integer(FIELD(REAL(2.5)), 0, 3, &integer, &error),
               "a: expected a whole number from 0 to 3, but found 2.5");
    ASSERT_BAD(field_integer(FIELD(WHOLE(4)), 0, 3, &integer, &error), "found 4");
    ASSERT_BAD(field_integer(FIELD(WHOLE(0)), 1, 3, &integer, &error), "found 0");
    ASSERT_BAD(field_integer(FIELD(STR("2")), 0, 3, &integer, &error), "found the text '2'");
    const msgpack_object beyond[] = {WHOLE(UINT64_MAX), REAL(0x1p63), REAL(NAN), REAL(-INFINITY)};
    for (int i = 0; i < COUNT_OF(beyond); i++) {
        ASSERT_BAD(field_integer(FIELD(beyond[i]), INT64_MIN, INT64_MAX, &integer, &error),
                   "whole");
    }
    ASSERT_BAD(field_number(FIELD(REAL(INFINITY)), &number, &error),
               "finite number, but found inf");
    ASSERT_BAD(field_number(FIELD(BLANK(BOOLEAN)), &number, &error), "found false");
    ASSERT_BAD(field_number(FIELD(BLANK(EXT)), &number, &error), "found an extension type");
    ASSERT_BAD(field_boolean(FIELD(WHOLE(1)), &flag, &error), "true or false, but found 1");
}

static void text_is_checked(void **state UNUSED)
{
    Error error;
    Arena arena = {0};
    const char *string = NULL;
    char name[FIELD_NAME_SIZE];
    int choice = 0;
    ASSERT_OK(field_string(FIELD(STR("\xcf\x81\n")), &arena, &string, &error), error);
    assert_string_equal(string, "\xcf\x81\n");
    ASSERT_BAD(field_string(FIELD(STR("a\0b")), &arena, &string, &error), "a zero byte");
    ASSERT_BAD(field_string(FIELD(STR("\xcf")), &arena, &string, &error), "not UTF-8 text");
    arena_release(&arena);

    ASSERT_OK(field_name(FIELD(REAL(12.0)), name, &error), error);
    assert_string_equal(name, "12");
    ASSERT_BAD(field_name(FIELD(BLANK(STR)), name, &error), "a name of 1 to 255 bytes");
    ASSERT_BAD(field_name(FIELD(STR("a\nb")), name, &error), "without control characters");
    char letters[FIELD_NAME_SIZE];
    memset(letters, 'x', sizeof letters);
    msgpack_object longest = {MSGPACK_OBJECT_STR, {.str = {FIELD_NAME_SIZE - 1, letters}}};
    ASSERT_OK(field_name(FIELD(longest), name, &error), error);
    longest.via.str.size++;
    ASSERT_BAD(field_name(FIELD(longest), name, &error), "xxx...'");

    ASSERT_BAD(field_choice(FIELD(STR("LOBATTO")), names, 2, &choice, &error),
               "a: unknown value 'LOBATTO'; the nearest is 'lobatto'");
    ASSERT_BAD(field_choice(FIELD(STR("gauss\0")), names, 2, &choice, &error), "one of");
    ASSERT_BAD(field_choice(FIELD(WHOLE(0)), names, 2, &choice, &error),
               "expected one of gauss, lobatto, but found 0");
}

static void keys_are_known_and_come_once(void **state UNUSED)
{
    Error error;
    msgpack_object_kv entries[] = {{STR("gauss"), WHOLE(1)}, {STR("lobatto"), WHOLE(2)}};
    ASSERT_OK(field_check_keys(FIELD(MAP(entries)), names, 2, &error), error);
    entries[1].key = STR("lobato");
    ASSERT_BAD(field_check_keys(FIELD(MAP(entries)), names, 2, &error),
               "a.lobato: unknown key; the nearest is 'lobatto'");
    entries[1].key = BIN("gauss");
    ASSERT_BAD(field_check_keys(FIELD(MAP(entries)), names, 2, &error),
               "a.gauss: the key is given twice");
    entries[1].key = WHOLE(3);
    ASSERT_BAD(field_check_keys(FIELD(MAP(entries)), names, 2, &error), "a.3: unknown key");
    entries[1].key = BLANK(NIL);
    ASSERT_BAD(field_check_keys(FIELD(MAP(entries)), names, 2, &error), "a name as a key");
    ASSERT_FAILS(field_check_keys(field_root(&WHOLE(1), "", STATUS_BAD_CASE), names, 2, &error),
                 error, STATUS_BAD_CASE, "a map");
    assert_string_equal(error.message, "expected a map, but found 1");
}

static void free_keys_and_lists_have_places(void **state UNUSED)
{
    Error error;
    int count = 0;
    char key[FIELD_NAME_SIZE];
    msgpack_object items[] = {WHOLE(1), STR("x")};
    msgpack_object_kv entries[] = {
        {WHOLE(7), LIST(items)}, {STR("b"), WHOLE(1)}, {STR("8"), WHOLE(2)}};
    const Field map = FIELD(MAP(entries));
    ASSERT_OK(field_map(map, 3, &count, &error), error);
    assert_int_equal(count, 3);
    const Field list = field_entry(map, 0, key);
    assert_string_equal(key, "7");
    assert_string_equal(field_item(list, 1).place, "a.7[1]");
    assert_true(field_is_text(field_item(list, 1)));
    assert_null(field_item(list, 2).value);

    ASSERT_BAD(field_list(list, 1, &count, &error), "a.7: has 2 entries, and may have at most 1");
    ASSERT_BAD(field_list(map, 9, &count, &error), "expected a list, but found a map");
    ASSERT_BAD(field_map(list, 9, &count, &error), "expected a map, but found a list of 2");
    ASSERT_BAD(field_map(map, 2, &count, &error), "at most 2");
    entries[2].key = STR("7");
    ASSERT_BAD(field_map(map, 3, &count, &error), "a.7: the key is given twice");
    entries[2].key = REAL(0.5);
    ASSERT_BAD(field_map(map, 3, &count, &error), "a name as a key, but found 0.5");
    assert_int_equal(memory_in_use(), 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(absent_fields_keep_their_defaults),
        cmocka_unit_test(other_packers_are_understood),
        cmocka_unit_test(bad_numbers_are_described),
        cmocka_unit_test(text_is_checked),
        cmocka_unit_test(keys_are_known_and_come_once),
        cmocka_unit_test(free_keys_and_lists_have_places),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
