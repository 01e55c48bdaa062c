/* Prints a command's result on standard output: as one JSON object, or as indented lines for
 * people. A key is NULL within a list. */
#ifndef CLIENT_CLI_FORMATS_PRINTER_H
#define CLIENT_CLI_FORMATS_PRINTER_H

#include <stdbool.h>

#include "proto/error.h"
#include "sbpjac.h"

typedef struct {
    bool json;
    int depth;
    int row_depth; /* the depth from which everything goes on one line, or 0 */
    bool first;    /* nothing has been printed in the innermost map or list */
} Printer;

/* In JSON the object starts with "ok". */
Printer print_begin(bool json, bool ok);
void print_end(Printer *printer);

/* Starts a map with '{' or a list with '[', and ends it with the matching bracket. For people, a
 * row takes one line and anything else a line for each item. */
void print_open(Printer *printer, const char *key, char bracket, bool row);
void print_close(Printer *printer, char bracket);

void print_flag(Printer *printer, const char *key, bool flag);
void print_text(Printer *printer, const char *key, const char *text);
void print_number(Printer *printer, const char *key, double number); /* null unless finite */
void print_bytes(Printer *printer, const char *key, double bytes);   /* for people, as in 1.5 GB */
void print_report(Printer *printer, const char *key, const sbpjac_report *report);

/* As "error", a map of "code", "message" and any "element". */
void print_error(Printer *printer, const Error *error);

/* The items of a map or a list, without brackets around them. */
void print_items(Printer *printer, const sbpjac_report *report);

/* Users' text for a terminal, with '?' for control characters and invalid bytes. */
void print_plainly(const char *text);

#endif
