#include "proto/yaml_scalar.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

static const struct {
    const char *spellings[3];
    msgpack_object value;
} words[] = {
    {{"null", "Null", "NULL"}, {.type = MSGPACK_OBJECT_NIL}},
    {{"", "~"}, {.type = MSGPACK_OBJECT_NIL}},
    {{"true", "True", "TRUE"}, {MSGPACK_OBJECT_BOOLEAN, {.boolean = true}}},
    {{"false", "False", "FALSE"}, {MSGPACK_OBJECT_BOOLEAN, {.boolean = false}}},
    {{".nan", ".NaN", ".NAN"}, {MSGPACK_OBJECT_FLOAT64, {.f64 = NAN}}},
    {{".inf", ".Inf", ".INF"}, {MSGPACK_OBJECT_FLOAT64, {.f64 = INFINITY}}},
    {{"+.inf", "+.Inf", "+.INF"}, {MSGPACK_OBJECT_FLOAT64, {.f64 = INFINITY}}},
    {{"-.inf", "-.Inf", "-.INF"}, {MSGPACK_OBJECT_FLOAT64, {.f64 = -INFINITY}}},
};

static bool resolve_word(const char *text, msgpack_object *value)
{
    for (size_t i = 0; i < sizeof words / sizeof words[0]; i++) {
        for (int j = 0; j < 3 && words[i].spellings[j]; j++) {
            if (strcmp(text, words[i].spellings[j]) == 0) {
                *value = words[i].value;
                return true;
            }
        }
    }
    return false;
}

static bool resolve_integer(const char *text, locale_t c_locale, msgpack_object *value)
{
    char *end = NULL;
    errno = 0;
    const int64_t integer = strtoll_l(text, &end, 10, c_locale);
    if (*end != '\0' || errno == ERANGE) {
        return false;
    }
    value->type = integer < 0 ? MSGPACK_OBJECT_NEGATIVE_INTEGER : MSGPACK_OBJECT_POSITIVE_INTEGER;
    value->via.i64 = integer;
    return true;
}

static bool resolve_float(const char *text, locale_t c_locale, msgpack_object *value)
{
    char *end = NULL;
    const double number = strtod_l(text, &end, c_locale);
    if (*end != '\0') {
        return false;
    }
    *value = (msgpack_object){MSGPACK_OBJECT_FLOAT64, {.f64 = number}};
    return true;
}

bool yaml_scalar_resolve(const char *text, locale_t c_locale, msgpack_object *value)
{
    if (resolve_word(text, value)) {
        return true;
    }
    /* The C library would also read "nan", "infinity" and hexadecimal. */
    const bool is_decimal = text[strspn(text, "0123456789+-.eE")] == '\0';
    return is_decimal &&
           (resolve_integer(text, c_locale, value) || resolve_float(text, c_locale, value));
}
