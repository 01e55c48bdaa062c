/* The daemon's log, on standard error: one line and one write for each event, from any thread.
 *
 * - Any text may be passed. It is escaped and cut short, and whatever looks like the id of a
 *   problem, a state or a buffer keeps only its first digits, since an id gives access.
 * - Any event may be logged as often as it happens. Unless the level is debug, each kind is
 *   rate-limited, and its next line counts those that were left out.
 * - Nothing waits for a reader. A line that standard error will not take is lost, and counted.
 *
 * Scripts take the first line for the one that says "ready", so log nothing above debug before it.
 * Like standard error itself, the log belongs to the process. Before log_start it is silent. */
#ifndef SERVICE_PROCESS_LOG_H
#define SERVICE_PROCESS_LOG_H

#include "service/process/log_line.h"

/* Call it once, before any descriptor is opened or thread started. Ignores the signals that a
 * failed write raises. */
void log_start(LogLevel level, LogFormat format);

/* Whether events of this level are logged. */
bool log_wants(LogLevel level);

/* Logs a message as printf would write it. `format` must be a literal, since its address is the
 * kind of the event. */
void log_message(LogLevel level, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* Logs a message with named fields, which end with one that has no key. `message` must be a
 * literal, since its address is the kind of the event. */
void log_fields(LogLevel level, const char *message, const LogField *fields);

/* LOG_EVENT(LEVEL_INFO, "problem expired", LOG_TEXT("problem", id), LOG_NUMBER("idle", seconds)) */
#define LOG_EVENT(level, message, ...)                                                             \
    log_fields(level, message, (const LogField[]){__VA_ARGS__, {0}})

/* Says that the daemon is ready, or why it ends. It is written whole whatever the log's level, and
 * in the text form as plain "sbpjacd: MESSAGE". It must not hold anything that a client sent. */
void log_announce(LogLevel level, const char *message);

/* How many lines were left out or lost. */
int64_t log_lines_dropped(void);

#endif
