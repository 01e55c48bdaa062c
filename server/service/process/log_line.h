/* One event of the log as a line of text or of JSON. */
#ifndef SERVICE_PROCESS_LOG_LINE_H
#define SERVICE_PROCESS_LOG_LINE_H

#include <stdbool.h>
#include <time.h>

#include "base/text.h"

/* In this enum and the next, zero is the default. */
typedef enum {
    LEVEL_DEBUG = -1, /* every request */
    LEVEL_INFO,       /* ordinary events, such as stopping and expiry */
    LEVEL_WARNING,    /* a limit was reached, or a client was refused */
    LEVEL_ERROR       /* the daemon's own failures */
} LogLevel;

typedef enum {
    LOG_AS_TEXT,
    LOG_AS_JSON
} LogFormat;

typedef enum {
    LOGGED_TEXT,  /* terminated; NULL leaves the field out */
    LOGGED_LABEL, /* a client's own name for something: `length` bytes, in which no id is hidden */
    LOGGED_NUMBER
} LogFieldKind;

typedef struct {
    const char *key; /* a literal of plain letters */
    LogFieldKind kind;
    const char *text;
    size_t length;
    double number;
} LogField;

#define LOG_TEXT(name, value) ((LogField){.key = (name), .kind = LOGGED_TEXT, .text = (value)})
#define LOG_NUMBER(name, value)                                                                    \
    ((LogField){.key = (name), .kind = LOGGED_NUMBER, .number = (double)(value)})

enum {
    LOG_LINE_SIZE = 4096,           /* the most that a pipe writes atomically */
    LOG_ANNOUNCEMENT_SIZE = 1 << 15 /* enough for every endpoint */
};

typedef struct {
    struct timespec time; /* since 1970 */
    LogLevel level;
    const char *message;
    const LogField *fields; /* may be NULL */
    int64_t suppressed;     /* events of its kind that were left out before it */
    bool is_announcement;   /* see log_announce */
} LogEvent;

/* "debug", "info", "warning" or "error". */
const char *log_level_name(LogLevel level);

/* Writes the line to a buffer of `size` bytes, which is at least LOG_LINE_SIZE, and gives its
 * length. It ends in a line break and has no terminator. */
size_t log_line_write(const LogEvent *event, LogFormat format, char *buffer, size_t size);

#endif
