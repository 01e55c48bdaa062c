/* Reads the words and numbers of a mesh file, written as text or in binary.
 *
 * Nothing depends on the locale, and nothing is read past the end. A failure's message gives only
 * the cause: whoever reports it calls scan_locate, which adds the place. */
#ifndef MESH_FORMATS_SCANNER_H
#define MESH_FORMATS_SCANNER_H

#include <stdint.h>

#include "base/text.h"

/* A position in a file. Copy it to return there later. */
typedef struct {
    Text file;
    size_t next;
    size_t mark;      /* where the last thing read starts */
    char line_end;    /* LF, unless the file has only CR */
    bool is_binary;   /* of scan_integer and scan_real; the rest always reads text */
    bool swaps_bytes; /* the file's byte order is not this machine's */
} Scanner;

/* A scanner of text, at the start of the file. */
Scanner scan_start(Text file);

/* The next run of characters that are not blank; empty at the end of the file. */
Text scan_word(Scanner *scanner);

/* The rest of the line, without the blanks around it. Moves to the next line. */
Text scan_line(Scanner *scanner);

/* Moves to the next line. Fails if a number comes next on this one; other text is skipped. */
Status scan_line_end(Scanner *scanner, Error *error);

/* True if only blanks are left on the line. */
bool scan_is_at_line_end(Scanner *scanner);

/* True if what comes next on the line starts with a digit, after an optional sign and point. */
bool scan_is_at_number(Scanner *scanner);

/* True if a record of a text file has ended, although `due` of its numbers are still to come.
 * A record goes on in the next line if that has no more numbers than are due. */
bool scan_is_cut_short(Scanner *scanner, int due);

/* Reads an integer that is written as text, even in a binary file. */
Status scan_text_integer(Scanner *scanner, int64_t *value, Error *error);

/* Reads an integer. `bytes` is its width in a binary file: 4 or 8. */
Status scan_integer(Scanner *scanner, int bytes, int64_t *value, Error *error);

/* Reads a double, correctly rounded. It may be infinite or NaN. */
Status scan_real(Scanner *scanner, double *value, Error *error);

/* Moves on by `bytes`, or fails if the file has fewer left. */
Status scan_skip_bytes(Scanner *scanner, size_t bytes, Error *error);

/* Fails unless the rest of the file could hold `count` things of `least_bytes` each. */
Status scan_check_count(const Scanner *scanner, int64_t count, int least_bytes, const char *things,
                        Error *error);

/* Returns `status`. If that is a failure, it first puts the line of the mark before the message, or
 * in a binary file its byte. */
Status scan_locate(Status status, const Scanner *scanner, const char *file_name, Error *error);

/* Whether the word equals `expected`, ignoring letter case. */
bool word_is(Text word, const char *expected);

/* How much of a word a message quotes, as the length for "%.*s". */
int quoted_length(Text word);

#endif
