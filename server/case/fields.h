/* Typed reading of MessagePack, for cases and requests alike.
 *
 * A Field here is a field of a map or a list, and not a physical one: a value with its place, which
 * is a path such as "mesh.box.cells[1]" that starts every message about it. A key that is left out
 * and a nil are both absent. A reader leaves its result alone for an absent field, so the caller
 * sets the default first:
 *
 *     const Field request = field_root(&object, "", STATUS_BAD_REQUEST);
 *     TRY(field_check_keys(request, keys, COUNT_OF(keys), error));
 *     TRY(field_require(field_get(request, "problem"), error));
 *     int64_t first = 0;
 *     TRY(field_integer(field_get(request, "first"), 0, elements, &first, error));
 *
 * The readers take what other languages' packers send: an integer for a number and the reverse,
 * float32, str for bin and the reverse, and an empty list for an empty map and the reverse.
 * A field borrows its value. */
#ifndef CASE_FIELDS_H
#define CASE_FIELDS_H

#include <msgpack.h>
#include <stdbool.h>

#include "base/text.h"

enum {
    FIELD_PLACE_SIZE = 320,
    FIELD_NAME_SIZE = 256
};

typedef struct {
    const msgpack_object *value; /* NULL if absent */
    Status failure;              /* what a bad value fails with */
    char place[FIELD_PLACE_SIZE];
} Field;

/* The outermost field. `value` may be NULL, and `place` may be "". Every field within it fails with
 * `failure`. */
Field field_root(const msgpack_object *value, const char *place, Status failure);

/* The value of a key. It is absent if the map lacks the key, or is no map. */
Field field_get(Field map, const char *key);

/* An item of a list. It is absent if the list is shorter, or is no list. */
Field field_item(Field list, size_t index);

bool field_is_text(Field field);
bool field_is_list(Field field);
bool field_is_map(Field field);

/* Fills the error with "PLACE: message". */
void field_report(const Field *field, Error *error, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* Reports, and gives the field's failure: return FIELD_FAIL(&cells, error, "too many cells"); */
#define FIELD_FAIL(field, error, ...) (field_report(field, error, __VA_ARGS__), (field)->failure)

/* Fails with "PLACE: expected WHAT, but found ...". */
Status field_expected(Field field, const char *what, Error *error);

/* Fails if the field is absent. */
Status field_require(Field field, Error *error);

/* The field must be absent, or a map whose keys are all known and come once. An unknown key is
 * reported with the nearest known one. */
Status field_check_keys(Field map, const char *const *keys, int key_count, Error *error);

/* Reads true or false. */
Status field_boolean(Field field, bool *value, Error *error);

/* Reads a whole number from `lowest` to `highest`, both included. */
Status field_integer(Field field, int64_t lowest, int64_t highest, int64_t *value, Error *error);

/* As field_integer, for limits and a value that fit an int. */
Status field_int(Field field, int lowest, int highest, int *value, Error *error);

/* Reads a finite number. */
Status field_number(Field field, double *value, Error *error);

/* Any bytes, borrowed from the message. */
Status field_bytes(Field field, Text *bytes, Error *error);

/* A terminated copy of UTF-8 text that holds no zero byte. */
Status field_string(Field field, Arena *arena, const char **string, Error *error);

/* A string that is short, not empty and has no control characters; or a whole number, written out.
 */
Status field_name(Field field, char name[FIELD_NAME_SIZE], Error *error);

/* The index of one of these names. */
Status field_choice(Field field, const char *const *names, int name_count, int *choice,
                    Error *error);

/* Reads one of two names: `usual`, which an absent field also means, or `other`. */
Status field_either(Field field, const char *usual, const char *other, bool *is_other,
                    Error *error);

/* The length of a list of at most `most` items, which field_item gives; 0 if it is absent. */
Status field_list(Field list, int most, int *count, Error *error);

/* The size of a map whose keys the user chooses, of at most `most` entries; 0 if it is absent.
 * Each key must be a name, as field_name has it, and come once. */
Status field_map(Field map, int most, int *count, Error *error);

/* An entry of a map that field_map has passed. */
Field field_entry(Field map, int index, char key[FIELD_NAME_SIZE]);

#endif
