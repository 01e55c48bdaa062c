/* A text file that grows by one line for each time: a history, or the list of a series. It is kept
 * in memory and saved whole, so that the file is complete at every moment. */
#ifndef CLIENT_CLI_FORMATS_JOURNAL_H
#define CLIENT_CLI_FORMATS_JOURNAL_H

#include <stdio.h>

#include "proto/error.h"

/* All zero stands for none. It must not move once it is open. */
typedef struct {
    FILE *stream; /* the caller writes the head and the lines here */
    char *text;
    size_t size;
    int64_t kept; /* lines that came from an earlier run */
} Journal;

Status journal_open(Journal *journal, Error *error);
void journal_close(Journal *journal);

/* For a restart at time t, once the head is written: takes over the file's lines from before then.
 * Such a line starts with `prefix` and its time. Fails if the file has another head. */
Status journal_resume(Journal *journal, const char *path, const char *prefix, double t,
                      Error *error);

/* Saves the text so far, and `tail` after it. */
Status journal_save(Journal *journal, const char *path, const char *tail, Error *error);

/* The shortest of 15 to 17 digits that read back as the same number. */
typedef struct {
    char text[32];
} Digits;

Digits digits_of(double number);

#endif
