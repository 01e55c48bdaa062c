/* NumPy's .npy files: a magic string, a version, a Python dictionary that gives the type, the order
 * and the shape, and then the values. */
#ifndef CLIENT_CLI_NPY_H
#define CLIENT_CLI_NPY_H

#include "client/cli/output_file.h"

/* Reads rows * columns values, last index fastest. The file may be of version 1 to 3, of floats or
 * integers in either byte order, in C or Fortran order, and of any shape of that size but one
 * that is plainly transposed. */
Status npy_read(const char *path, int64_t rows, int64_t columns, double *values, Error *error);

/* All but the values, which follow in C order. `type` is such as "f8"; with 0 columns the array has
 * one axis. */
Status npy_write_header(OutputFile *file, const char *type, int64_t rows, int64_t columns,
                        Error *error);

#endif
