#include "client/cli/formats/npy.h"

#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "values are written as they are stored");

static const char MAGIC[] = "\x93NUMPY";

enum {
    MAGIC_SIZE = sizeof MAGIC - 1,
    MAX_HEADER = 10000, /* NumPy's own limit */
    MAX_RANK = 64
};

typedef struct {
    bool big_endian;
    char kind; /* f, i or u */
    int size;  /* of a value, in bytes */
    bool fortran_order;
    int rank;
    int64_t shape[MAX_RANK];
    int64_t count;
} Header;

#define REJECT(error, ...) FAIL(error, STATUS_BAD_REQUEST, __VA_ARGS__)

static Status read_bytes(FILE *stream, void *bytes, size_t size, Error *error)
{
    if (fread(bytes, 1, size, stream) != size) {
        return REJECT(error, "%s", ferror(stream) ? strerror(errno) : "the file is cut short");
    }
    return STATUS_OK;
}

static uint64_t unsigned_from(const unsigned char *bytes, int size, bool big_endian)
{
    uint64_t bits = 0;
    for (int i = 0; i < size; i++) {
        bits = bits << 8 | bytes[big_endian ? i : size - 1 - i];
    }
    return bits;
}

static const char *skip_blanks(const char *text)
{
    return text + strspn(text, " \t");
}

/* Where the value of a key starts, or an empty text. */
static const char *value_of(const char *dictionary, const char *key)
{
    const char *found = strstr(dictionary, key);
    const char *colon = found ? strchr(found, ':') : NULL;
    return colon ? skip_blanks(colon + 1) : "";
}

/* Such as '<f8'. */
static Status parse_type(const char *text, Header *header, Error *error)
{
    if (strlen(text) >= 5 && strchr("'\"", text[0]) && text[4] == text[0] &&
        strchr("<>|=", text[1])) {
        header->big_endian = text[1] == '>';
        header->kind = text[2];
        header->size = text[3] - '0';
        const bool is_float = text[2] == 'f' && strchr("48", text[3]);
        const bool is_integer = strchr("iu", text[2]) && strchr("1248", text[3]);
        if (is_float || is_integer) {
            return STATUS_OK;
        }
    }
    return REJECT(error, "its dtype is %.*s, but must be float64, float32 or an integer",
                  (int)strcspn(text, ",}"), text);
}

/* Such as (), (5,) or (5, 4). Python 2 put an L after each number. */
static bool parse_shape(const char *text, Header *header)
{
    if (*text != '(') {
        return false;
    }
    header->count = 1;
    text = skip_blanks(text + 1);
    while (isdigit((unsigned char)*text) && header->rank < MAX_RANK) {
        char *end = NULL;
        const int64_t extent = strtoll(text, &end, 10);
        if (__builtin_mul_overflow(header->count, extent, &header->count)) {
            return false;
        }
        header->shape[header->rank++] = extent;
        text = end + strspn(end, "L, ");
    }
    return *text == ')';
}

static Status read_header(FILE *stream, Header *header, Error *error)
{
    unsigned char start[MAGIC_SIZE + 2] = {0};
    if (fread(start, 1, sizeof start, stream) != sizeof start && ferror(stream)) {
        return REJECT(error, "%s", strerror(errno));
    }
    if (memcmp(start, MAGIC, MAGIC_SIZE) != 0) {
        return REJECT(error, "this is %s; write the array with numpy.save",
                      memcmp(start, "PK", 2) == 0 ? "an .npz archive" : "not a .npy file");
    }
    const int version = start[MAGIC_SIZE];
    if (version < 1 || version > 3) {
        return REJECT(error, "version %d of the .npy format is not known", version);
    }
    unsigned char length_bytes[4];
    const int length_size = version == 1 ? 2 : 4;
    TRY(read_bytes(stream, length_bytes, (size_t)length_size, error));
    const uint64_t length = unsigned_from(length_bytes, length_size, false);
    if (length > MAX_HEADER) {
        return REJECT(error, "its header is longer than %d bytes", MAX_HEADER);
    }
    char dictionary[MAX_HEADER + 1] = "";
    TRY(read_bytes(stream, dictionary, length, error));

    const char *order = value_of(dictionary, "fortran_order");
    header->fortran_order = strncmp(order, "True", 4) == 0;
    const bool ordered = header->fortran_order || strncmp(order, "False", 5) == 0;
    if (!ordered || !parse_shape(value_of(dictionary, "shape"), header)) {
        return REJECT(error, "its header is malformed");
    }
    return parse_type(value_of(dictionary, "descr"), header, error);
}

static Status check_shape(const Header *header, int64_t rows, int64_t columns, Error *error)
{
    if (header->count != rows * columns) {
        return REJECT(error, "it holds %" PRId64 " values, but %" PRId64 " are needed",
                      header->count, rows * columns);
    }
    if (columns > 1 && header->rank > 1 && header->shape[0] == columns &&
        header->shape[header->rank - 1] != columns) {
        return REJECT(error,
                      "its first axis has the length %" PRId64 ", which belongs on "
                      "the last; save it with the shape (%" PRId64 ", %" PRId64 ")",
                      columns, rows, columns);
    }
    return STATUS_OK;
}

static double number_from(const unsigned char *bytes, const Header *header)
{
    const uint64_t bits = unsigned_from(bytes, header->size, header->big_endian);
    if (header->kind == 'f') {
        const union {
            uint64_t bits;
            double f8;
            float f4;
        } value = {bits};
        return header->size == sizeof value.f8 ? value.f8 : value.f4;
    }
    const uint64_t all_ones = header->size == 8 ? UINT64_MAX : (1ULL << 8 * header->size) - 1;
    const bool negative = header->kind == 'i' && bits > all_ones / 2;
    return negative ? -(double)(all_ones - bits + 1) : (double)bits;
}

/* Where the value at this position of the file lies in C order. */
static int64_t c_position(const Header *header, int64_t position)
{
    if (!header->fortran_order) {
        return position;
    }
    int64_t result = 0;
    for (int axis = 0; axis < header->rank; axis++) {
        result = result * header->shape[axis] + position % header->shape[axis];
        position /= header->shape[axis];
    }
    return result;
}

static Status read_array(FILE *stream, int64_t rows, int64_t columns, double *values, Error *error)
{
    Header header = {0};
    TRY(read_header(stream, &header, error));
    TRY(check_shape(&header, rows, columns, error));
    for (int64_t position = 0; position < header.count; position++) {
        unsigned char bytes[sizeof(uint64_t)];
        TRY(read_bytes(stream, bytes, (size_t)header.size, error));
        values[c_position(&header, position)] = number_from(bytes, &header);
    }
    if (fgetc(stream) != EOF) {
        return REJECT(error, "there are more bytes after the array");
    }
    return STATUS_OK;
}

Status npy_read(const char *path, int64_t rows, int64_t columns, double *values, Error *error)
{
    FILE *stream = fopen(path, "rb");
    if (!stream) {
        return REJECT(error, "cannot read %s: %s", path, strerror(errno));
    }
    const Status status = read_array(stream, rows, columns, values, error);
    fclose(stream);
    if (status != STATUS_OK) {
        error_locate(error, "%s", path);
    }
    return status;
}

NpyHeader npy_header(const char *type, NpyShape shape)
{
    char extents[NPY_MAX_AXES * 24] = "";
    for (int axis = 0; axis < shape.rank; axis++) {
        const size_t used = strlen(extents);
        snprintf(extents + used, sizeof extents - used, "%s%" PRId64 "%s", axis > 0 ? ", " : "",
                 shape.extents[axis], shape.rank == 1 ? "," : "");
    }
    NpyHeader header;
    char dictionary[sizeof header];
    snprintf(dictionary, sizeof dictionary,
             "{'descr': '<%.2s', 'fortran_order': False, 'shape': (%s), }", type, extents);

    /* Version 1.0, the length, and the padded dictionary. */
    const int length = (int)sizeof header - MAGIC_SIZE - 4;
    char text[2 * sizeof header];
    snprintf(text, sizeof text, "%s%c%c%c%c%-*s\n", MAGIC, 1, 0, length, 0, length - 1, dictionary);
    memcpy(header.bytes, text, sizeof header);
    return header;
}

Status npy_write_header(OutputFile *file, const char *type, int64_t rows, int64_t columns,
                        Error *error)
{
    const NpyHeader header = npy_header(type, (NpyShape){columns > 0 ? 2 : 1, {rows, columns}});
    return output_write(file, &header, sizeof header, error);
}
