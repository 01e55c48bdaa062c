/* One event of the log as a line of text or of JSON. */
#ifndef SERVICE_PROCESS_LOG_LINE_H
#define SERVICE_PROCESS_LOG_LINE_H

#include <stdbool.h>
#include <time.h>

#include "base/text.h"

/* Zero is the default of both. */
typedef enum {
    LEVEL_DEBUG = -1, /* every request */
    LEVEL_INFO,       /* what comes and goes in the ordinary course */
    LEVEL_WARNING,    /* a limit was reached, or a client turned away */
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
    LOG_LINE_SIZE = 4096,           /* what a pipe takes in one piece */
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

const char *log_level_name(LogLevel level);

/* Gives the length of the line, which ends in a line break and has no terminator. `size` is at
 * least LOG_LINE_SIZE. */
size_t log_line_write(const LogEvent *event, LogFormat format, char *buffer, size_t size);

#endif
