#include "client/lib/pattern.h"

#include <stdlib.h>

/* No count of values may pass this, so that a count of bytes cannot overflow. */
static const int64_t MAX_VALUES = INT64_MAX / 16;

typedef struct {
    WireArray node_offsets;
    WireArray face_offsets;
    WireArray neighbours;
} Connectivity;

/* Offsets start at 0 and rise. */
static Status read_offsets(const Reply *mesh, const char *key, int64_t elements, WireArray *offsets,
                           Error *error)
{
    TRY(reply_array(mesh, key, DTYPE_I8, elements + 1, offsets, error));
    bool rising = array_integer_at(offsets, 0) == 0;
    for (int64_t e = 0; e < elements; e++) {
        rising = rising && array_integer_at(offsets, e) < array_integer_at(offsets, e + 1);
    }
    return rising ? STATUS_OK : fail_bad_key(key, error);
}

static Status read_connectivity(const Reply *mesh, ProblemSizes sizes, Connectivity *links,
                                Error *error)
{
    TRY(read_offsets(mesh, "node_offsets", sizes.elements, &links->node_offsets, error));
    if (array_integer_at(&links->node_offsets, sizes.elements) != sizes.nodes) {
        return fail_bad_key("node_offsets", error);
    }
    TRY(read_offsets(mesh, "face_offsets", sizes.elements, &links->face_offsets, error));
    const int64_t faces = array_integer_at(&links->face_offsets, sizes.elements);
    TRY(reply_array(mesh, "neighbours", DTYPE_I8, faces, &links->neighbours, error));
    for (int64_t face = 0; face < faces; face++) {
        if (array_integer_at(&links->neighbours, face) >= sizes.elements) {
            return fail_bad_key("neighbours", error);
        }
    }
    return STATUS_OK;
}

static int compare_integers(const void *left, const void *right)
{
    const int64_t a = *(const int64_t *)left;
    const int64_t b = *(const int64_t *)right;
    return (a > b) - (a < b);
}

/* Lists an element and its neighbours in order, each once, and gives their number. */
static int64_t list_coupled(const Connectivity *links, int64_t element, int64_t *cols)
{
    int64_t listed = 0;
    cols[listed++] = element;
    const int64_t end = array_integer_at(&links->face_offsets, element + 1);
    for (int64_t face = array_integer_at(&links->face_offsets, element); face < end; face++) {
        const int64_t neighbour = array_integer_at(&links->neighbours, face);
        if (neighbour >= 0) {
            cols[listed++] = neighbour;
        }
    }
    qsort(cols, (size_t)listed, sizeof *cols, compare_integers);
    int64_t distinct = 1;
    for (int64_t i = 1; i < listed; i++) {
        if (cols[i] != cols[distinct - 1]) {
            cols[distinct++] = cols[i];
        }
    }
    return distinct;
}

static Status fill(const Connectivity *links, ProblemSizes sizes, bool neighbours, Pattern *pattern,
                   Error *error)
{
    for (int64_t e = 0; e < sizes.elements; e++) {
        const int64_t nodes = array_integer_at(&links->node_offsets, e + 1) -
                              array_integer_at(&links->node_offsets, e);
        pattern->unknowns[e] = nodes * sizes.variables;
    }
    for (int64_t e = 0; e < sizes.elements; e++) {
        int64_t *cols = pattern->cols + pattern->block_starts[e];
        cols[0] = e;
        const int64_t blocks = neighbours ? list_coupled(links, e, cols) : 1;
        int64_t width = 0;
        for (int64_t b = 0; b < blocks; b++) {
            width += pattern->unknowns[cols[b]];
        }
        if (width > (MAX_VALUES - pattern->value_starts[e]) / pattern->unknowns[e]) {
            return fail_bad_key("node_offsets", error);
        }
        pattern->block_starts[e + 1] = pattern->block_starts[e] + blocks;
        pattern->value_starts[e + 1] = pattern->value_starts[e] + width * pattern->unknowns[e];
    }
    return STATUS_OK;
}

Status pattern_build(const Reply *mesh, ProblemSizes sizes, bool neighbours, Pattern *pattern,
                     Error *error)
{
    Connectivity links;
    TRY(read_connectivity(mesh, sizes, &links, error));
    const size_t elements = (size_t)sizes.elements;
    const size_t most_blocks = elements + (neighbours ? links.neighbours.count : 0);
    *pattern = (Pattern){
        .unknowns = calloc(elements, sizeof(int64_t)),
        .block_starts = calloc(elements + 1, sizeof(int64_t)),
        .value_starts = calloc(elements + 1, sizeof(int64_t)),
        .cols = calloc(most_blocks, sizeof(int64_t)),
    };
    const bool allocated =
        pattern->unknowns && pattern->block_starts && pattern->value_starts && pattern->cols;
    const Status status =
        allocated ? fill(&links, sizes, neighbours, pattern, error) : FAIL_NO_MEMORY(error);
    if (status != STATUS_OK) {
        pattern_free(pattern);
    }
    return status;
}

void pattern_free(Pattern *pattern)
{
    free(pattern->unknowns);
    free(pattern->block_starts);
    free(pattern->value_starts);
    free(pattern->cols);
    *pattern = (Pattern){0};
}

int64_t pattern_blocks(const Pattern *pattern, int64_t first, int64_t end)
{
    return pattern->block_starts[end] - pattern->block_starts[first];
}

int64_t pattern_values(const Pattern *pattern, int64_t first, int64_t end)
{
    return pattern->value_starts[end] - pattern->value_starts[first];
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
    int64_t written = 0;
    int64_t offset = 0;
    store(offsets, 0, 0);
    for (int64_t row = first; row < end; row++) {
        for (int64_t b = pattern->block_starts[row]; b < pattern->block_starts[row + 1]; b++) {
            offset += pattern->unknowns[row] * pattern->unknowns[pattern->cols[b]];
            store(rows, written, row);
            store(cols, written, pattern->cols[b]);
            store(offsets, ++written, offset);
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
    const int64_t base = pattern->block_starts[first];
    for (int64_t row = first; row < end; row++) {
        for (int64_t b = pattern->block_starts[row]; b < pattern->block_starts[row + 1]; b++) {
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
