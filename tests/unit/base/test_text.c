#include "base/text.h"
#include "tests/unit/check.h"

#define BYTES(literal) ((Text){literal, sizeof(literal) - 1})

static void every_encoding_gives_the_same_text(void **state UNUSED)
{
    const Text files[] = {
        BYTES("u \xcf\x81"),
        BYTES("\xef\xbb\xbfu \xcf\x81"),
        BYTES("\xff\xfeu\0 \0\xc1\x03"),
        BYTES("\xfe\xff\0u\0 \x03\xc1"),
        BYTES("u\0 \0\xc1\x03"),
        BYTES("\xff\xfe\0\0u\0\0\0 \0\0\0\xc1\x03\0\0"),
    };
    Arena arena = {0};
    Error error;
    for (int i = 0; i < COUNT_OF(files); i++) {
        Text text;
        ASSERT_OK(text_decode(&arena, files[i], &text, &error), error);
        assert_int_equal(text.length, 4);
        assert_memory_equal(text.data, "u \xcf\x81", 4);
    }
    Text text;
    ASSERT_FAILS(text_decode(&arena, BYTES("\xff\xfeu\0 "), &text, &error), error, STATUS_BAD_CASE,
                 "UTF-16LE, but byte 4");
    arena_release(&arena);
}

static void a_hint_names_the_nearest_and_lists_the_rest(void **state UNUSED)
{
    NameHint hint = {.unknown = "Rusanof"};
    assert_string_equal(name_hint_text(&hint), "none is known");
    name_hint_add(&hint, "roe");
    name_hint_add(&hint, "rusanov");
    assert_string_equal(name_hint_text(&hint), "the nearest is 'rusanov' (known: roe, rusanov)");
    for (int i = 0; i < 1000; i++) {
        name_hint_add(&hint, "central");
    }
    assert_non_null(strstr(name_hint_text(&hint), "...)"));
}

static void messages_stay_printable(void **state UNUSED)
{
    Error error;
    error_set(&error, STATUS_BAD_CASE, 3, "'%s'", "\xcf\x81\x1b\xff\xc0\x80\xed\xa0\x80");
    error_locate(&error, "line %d", 7);
    assert_string_equal(error.message, "line 7: '\xcf\x81???????"
                                       "'");
    assert_int_equal(error.element, 3);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_encoding_gives_the_same_text),
        cmocka_unit_test(a_hint_names_the_nearest_and_lists_the_rest),
        cmocka_unit_test(messages_stay_printable),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
