/* A file that appears whole or not at all: it is written beside its place, and then renamed.
 * A device or a pipe is written directly. */
#ifndef CLIENT_CLI_FORMATS_OUTPUT_FILE_H
#define CLIENT_CLI_FORMATS_OUTPUT_FILE_H

#include <limits.h>
#include <stdio.h>

#include "proto/error.h"

/* All zero stands for no file: writing to it and committing it do nothing. */
typedef struct {
    FILE *stream;
    const char *name; /* as the user gave it */
    char path[PATH_MAX];
    char draft[PATH_MAX]; /* empty if the stream goes straight to the path */
} OutputFile;

/* With a NULL name it stays no file. */
Status output_open(OutputFile *file, const char *name, Error *error);
Status output_write(OutputFile *file, const void *bytes, size_t size, Error *error);

/* Gets all that was written onto the disk, so that little can still go wrong with the commit. */
Status output_flush(OutputFile *file, Error *error);
Status output_commit(OutputFile *file, Error *error);

/* Fails if anything that was printed to the stream could not be written. */
Status output_check(const OutputFile *file, Error *error);

/* Removes what has not been committed. */
void output_discard(OutputFile *file);

#endif
