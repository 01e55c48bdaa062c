#include "service/process/log.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <poll.h>
#include <pthread.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/stop.h"

enum {
    MAX_KINDS = 64,       /* further kinds share the last rate limit */
    BURST_LINES = 20,     /* lines that one kind may write at once */
    SECONDS_PER_LINE = 10 /* after a burst, one line in this time */
};

typedef struct {
    const char *kind;
    double spent; /* lines, less those that time has given back */
    double time;
    int64_t suppressed;
} RateLimit;

/* The first three do not change after log_start. The lock guards the rest. */
static struct {
    int descriptor;
    LogLevel level;
    LogFormat format;
    pthread_mutex_t lock;
    RateLimit rate_limits[MAX_KINDS];
    int64_t dropped;
    bool is_mid_line; /* the last write was cut short */
} sink = {.descriptor = -1, .lock = PTHREAD_MUTEX_INITIALIZER};

static int open_standard_error(void)
{
    struct stat file;
    if (fstat(STDERR_FILENO, &file) != 0) {
        /* It is closed. Fill its place, or a socket would get what libraries print. */
        const int null = open("/dev/null", O_WRONLY);
        if (null >= 0 && null != STDERR_FILENO) {
            dup2(null, STDERR_FILENO);
            close(null);
        }
        return STDERR_FILENO;
    }
    /* Others may fill a pipe or a terminal between our poll and our write. O_NONBLOCK on standard
     * error itself would be set for them too, so it is opened afresh where that is allowed. */
    const int own = S_ISFIFO(file.st_mode) || isatty(STDERR_FILENO)
                        ? open("/proc/self/fd/2", O_WRONLY | O_NONBLOCK | O_NOCTTY | O_CLOEXEC)
                        : -1;
    return own >= 0 ? own : STDERR_FILENO;
}

void log_start(LogLevel level, LogFormat format)
{
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
    sink.descriptor = open_standard_error();
    sink.level = level;
    sink.format = format;
}

bool log_wants(LogLevel level)
{
    return sink.descriptor >= 0 && level >= sink.level;
}

static size_t write_without_waiting(const char *bytes, size_t length)
{
    struct pollfd output = {.fd = sink.descriptor, .events = POLLOUT};
    const bool has_room = poll(&output, 1, 0) == 1 && output.revents == POLLOUT;
    const ssize_t written = has_room ? write(sink.descriptor, bytes, length) : 0;
    return written > 0 ? (size_t)written : 0;
}

static void write_event(LogEvent *event, char *line, size_t size)
{
    clock_gettime(CLOCK_REALTIME, &event->time);
    const size_t length = log_line_write(event, sink.format, line, size);

    pthread_mutex_lock(&sink.lock);
    if (sink.is_mid_line) {
        sink.is_mid_line = write_without_waiting("\n", 1) == 0;
    }
    const size_t written = sink.is_mid_line ? 0 : write_without_waiting(line, length);
    if (written < length) {
        sink.dropped++;
        sink.is_mid_line |= written > 0;
    }
    pthread_mutex_unlock(&sink.lock);
}

/* Whether an event of this kind may have a line now. If so, says how many before it had none. */
static bool passes_rate_limit(const char *kind, int64_t *suppressed)
{
    pthread_mutex_lock(&sink.lock);
    const double now = floor(clock_seconds());
    RateLimit *limit = sink.rate_limits;
    while (limit->kind && limit->kind != kind && limit < &sink.rate_limits[MAX_KINDS - 1]) {
        limit++;
    }
    limit->kind = kind;
    limit->spent = fmax(0, limit->spent - (now - limit->time) / SECONDS_PER_LINE);
    limit->time = now;
    const bool is_allowed = limit->spent + 1 <= BURST_LINES;
    if (is_allowed) {
        limit->spent++;
        *suppressed = limit->suppressed;
        limit->suppressed = 0;
    } else {
        limit->suppressed++;
        sink.dropped++;
    }
    pthread_mutex_unlock(&sink.lock);
    return is_allowed;
}

static void log_event(LogEvent *event, const char *kind)
{
    const int saved = errno;
    if (sink.level == LEVEL_DEBUG || passes_rate_limit(kind, &event->suppressed)) {
        char line[LOG_LINE_SIZE];
        write_event(event, line, sizeof line);
    }
    errno = saved;
}

void log_fields(LogLevel level, const char *message, const LogField *fields)
{
    if (log_wants(level)) {
        log_event(&(LogEvent){.level = level, .message = message, .fields = fields}, message);
    }
}

void log_message(LogLevel level, const char *format, ...)
{
    if (!log_wants(level)) {
        return;
    }
    char message[LOG_LINE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    log_event(&(LogEvent){.level = level, .message = message}, format);
}

void log_announce(LogLevel level, const char *message)
{
    char line[LOG_ANNOUNCEMENT_SIZE];
    LogEvent event = {.level = level, .message = message, .is_announcement = true};
    write_event(&event, line, sizeof line);
}

int64_t log_lines_dropped(void)
{
    pthread_mutex_lock(&sink.lock);
    const int64_t dropped = sink.dropped;
    pthread_mutex_unlock(&sink.lock);
    return dropped;
}
