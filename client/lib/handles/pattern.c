#include "client/lib/handles/pattern.h"

#include <stdlib.h>

/* No count of values may pass this, so that a count of bytes cannot overflow. */
static const int64_t MAX_VALUES = INT64_MAX / 16;

typedef struct {
    WireArray rows;
    WireArray cols;
    WireArray offsets;
} Listing;

Status pattern_create(int64_t owned, int64_t elements, int64_t blocks, Pattern *pattern,
                      Error *error)
{
    *pattern = (Pattern){
        .elements = elements,
        .blocks = blocks,
        .starts = calloc((size_t)owned + 1, sizeof(int64_t)),
        .cols = calloc((size_t)blocks, sizeof(int64_t)),
        .offsets = calloc((size_t)blocks + 1, sizeof(int64_t)),
    };
    if (!pattern->starts || !pattern->cols || !pattern->offsets) {
        pattern_free(pattern);
        return FAIL_NO_MEMORY(error);
    }
    return STATUS_OK;
}

void pattern_free(Pattern *pattern)
{
    free(pattern->starts);
    free(pattern->cols);
    free(pattern->offsets);
    *pattern = (Pattern){0};
}

static Status read_listing(const Reply *page, int64_t most_blocks, Listing *listing, Error *error)
{
    const msgpack_object *rows = reply_find(page, "rows");
    if (!rows || wire_read_array(rows, "rows", &listing->rows, error) != STATUS_OK ||
        listing->rows.count > (uint64_t)most_blocks) {
        return fail_bad_key("rows", error);
    }
    const int64_t blocks = (int64_t)listing->rows.count;
    TRY(reply_array(page, "rows", DTYPE_I8, blocks, &listing->rows, error));
    TRY(reply_array(page, "cols", DTYPE_I8, blocks, &listing->cols, error));
    TRY(reply_array(page, "offsets", DTYPE_I8, blocks + 1, &listing->offsets, error));
    return array_integer_at(&listing->offsets, 0) == 0 ? STATUS_OK : fail_bad_key("offsets", error);
}

/* Appends block b of the listing to a row. Columns rise within a row, and offsets throughout. */
static Status add_block(Pattern *pattern, int64_t row, const Listing *listing, int64_t b,
                        Error *error)
{
    const int64_t block = pattern->starts[row + 1]++;
    const int64_t col = array_integer_at(&listing->cols, b);
    const int64_t lowest_col = block > pattern->starts[row] ? pattern->cols[block - 1] + 1 : 0;
    if (col < lowest_col || col >= pattern->elements) {
        return fail_bad_key("cols", error);
    }
    const int64_t start = array_integer_at(&listing->offsets, b);
    const int64_t end = array_integer_at(&listing->offsets, b + 1);
    if (end <= start || end - start > MAX_VALUES - pattern->offsets[block]) {
        return fail_bad_key("offsets", error);
    }
    pattern->cols[block] = col;
    pattern->offsets[block + 1] = pattern->offsets[block] + (end - start);
    return STATUS_OK;
}

Status pattern_add_page(Pattern *pattern, int64_t first, int64_t end, const Reply *page,
                        Error *error)
{
    Listing listing = {0};
    TRY(read_listing(page, pattern->blocks - pattern->starts[first], &listing, error));
    const int64_t blocks = (int64_t)listing.rows.count;
    int64_t b = 0;
    for (int64_t row = first; row < end; row++) {
        pattern->starts[row + 1] = pattern->starts[row];
        for (; b < blocks && array_integer_at(&listing.rows, b) == row; b++) {
            TRY(add_block(pattern, row, &listing, b, error));
        }
        if (pattern_blocks(pattern, row, row + 1) == 0) {
            return fail_bad_key("rows", error);
        }
    }
    return b == blocks ? STATUS_OK : fail_bad_key("rows", error);
}

int64_t pattern_blocks(const Pattern *pattern, int64_t first, int64_t end)
{
    return pattern->starts[end] - pattern->starts[first];
}

int64_t pattern_values(const Pattern *pattern, int64_t first, int64_t end)
{
    return pattern->offsets[pattern->starts[end]] - pattern->offsets[pattern->starts[first]];
}

static void store(int64_t *array, int64_t index, int64_t value)
{
    if (array) {
        array[index] = value;
    }
}

void pattern_write(const Pattern *pattern, int64_t first, int64_t end, int64_t *rows, int64_t *cols,
                   int64_t *offsets)
{
    const int64_t base = pattern->starts[first];
    store(offsets, 0, 0);
    for (int64_t row = first; row < end; row++) {
        for (int64_t b = pattern->starts[row]; b < pattern->starts[row + 1]; b++) {
            store(rows, b - base, row);
            store(cols, b - base, pattern->cols[b]);
            store(offsets, b - base + 1, pattern->offsets[b + 1] - pattern->offsets[base]);
        }
    }
}

Status pattern_check_page(const Pattern *pattern, int64_t first, int64_t end, const Reply *page,
                          Error *error)
{
    WireArray rows;
    WireArray cols;
    const int64_t blocks = pattern_blocks(pattern, first, end);
    TRY(reply_array(page, "rows", DTYPE_I8, blocks, &rows, error));
    TRY(reply_array(page, "cols", DTYPE_I8, blocks, &cols, error));
    const int64_t base = pattern->starts[first];
    for (int64_t row = first; row < end; row++) {
        for (int64_t b = pattern->starts[row]; b < pattern->starts[row + 1]; b++) {
            if (array_integer_at(&rows, b - base) != row) {
                return fail_bad_key("rows", error);
            }
            if (array_integer_at(&cols, b - base) != pattern->cols[b]) {
                return fail_bad_key("cols", error);
            }
        }
    }
    return STATUS_OK;
}
