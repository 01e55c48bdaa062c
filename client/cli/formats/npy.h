/* NumPy's .npy files: a magic string, a version, a Python dictionary that gives the type, the order
 * and the shape, and then the values. */
#ifndef CLIENT_CLI_FORMATS_NPY_H
#define CLIENT_CLI_FORMATS_NPY_H

#include "client/cli/formats/output_file.h"

/* Reads rows * columns values, last index fastest. The file may be of version 1 to 3, of floats or
 * integers in either byte order, in C or Fortran order, and of any shape of that size but one
 * that is plainly transposed. */
Status npy_read(const char *path, int64_t rows, int64_t columns, double *values, Error *error);

enum {
    NPY_MAX_AXES = 3 /* of an array that is written */
};

typedef struct {
    int rank;
    int64_t extents[NPY_MAX_AXES];
} NpyShape;

typedef struct {
    char bytes[128]; /* padded, so that the values are aligned */
} NpyHeader;

/* All but the values, which follow in C order. `type` is such as "f8". */
NpyHeader npy_header(const char *type, NpyShape shape);

/* Writes the header of a matrix, or with 0 columns that of a vector. */
Status npy_write_header(OutputFile *file, const char *type, int64_t rows, int64_t columns,
                        Error *error);

#endif
