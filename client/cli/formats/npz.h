/* Several named arrays of doubles, as NumPy's .npz archive or as a folder of .npy files. */
#ifndef CLIENT_CLI_FORMATS_NPZ_H
#define CLIENT_CLI_FORMATS_NPZ_H

#include "client/cli/formats/npy.h"

typedef struct {
    const char *name;
    NpyShape shape;
    int64_t count;
    const double *values;
} NamedArray;

/* A path that ends in .npz becomes an archive. Any other is a folder, which is made if need be,
 * and gets NAME.npy for each array. The caller discards `file` afterwards. */
Status npz_save(OutputFile *file, const char *path, const NamedArray *arrays, int count,
                Error *error);

#endif
