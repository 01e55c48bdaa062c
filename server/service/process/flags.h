/* A table of flags, read from a command line and the environment into the fields of a struct.
 *
 * The variable of --page-size is SBPJACD_PAGE_SIZE. It counts if the flag is absent and it is not
 * empty. A switch's variable is 1 or 0, and a list's has commas between its items. */
#ifndef SERVICE_PROCESS_FLAGS_H
#define SERVICE_PROCESS_FLAGS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdio.h>

#include "proto/error.h"

enum {
    MAX_FLAGS = 128,  /* in a table */
    MAX_REPEATS = 64, /* of one flag */
    LIST_TEXT_SIZE = 16384
};

typedef struct {
    int count;
    const char *items[MAX_REPEATS];
    char text[LIST_TEXT_SIZE]; /* holds the items that came from a variable */
} TextList;

typedef struct Flag Flag;

/* Stores one value in the flag's field. The caller adds the flag's name to an error. */
typedef Status FlagReader(const Flag *flag, const char *text, void *field, Error *error);

struct Flag {
    const char *name;
    const char *value; /* its name in the help, or NULL for a switch */
    FlagReader *read;
    size_t offset; /* of the field */
    const char *help;
    double least;               /* for numbers */
    double most;                /* for numbers; 0 is as much as the field can hold */
    bool ends_program;          /* as --help does: it has no variable, and none is read beside it */
    const char *other_variable; /* read if the flag's own is not set */
};

/* The readers, each with the type of the field that it fills. */
FlagReader flag_switch;  /* bool */
FlagReader flag_text;    /* const char *, borrowed */
FlagReader flag_list;    /* TextList; the flag may be repeated */
FlagReader flag_int;     /* int */
FlagReader flag_count;   /* size_t */
FlagReader flag_size;    /* size_t, from such as 500M or 8Gi */
FlagReader flag_seconds; /* double, from such as 0.5, 200ms, 30s, 10m, 2h or 7d */

/* Reads `count` arguments, and then the environment, into the struct at `fields`. `flags` ends with
 * a row that has no name. It leaves alone the fields that neither a flag nor a variable sets. */
Status flags_read(const Flag *flags, int count, const char *const *arguments, void *fields,
                  Error *error);

/* Prints each flag with its help, wrapped to the width of a terminal. */
void flags_print_help(const Flag *flags, FILE *stream);

#endif
