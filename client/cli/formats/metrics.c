#include "client/cli/formats/metrics.h"

#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>

#include "proto/utf8.h"

/* Its value is status[group][key], or with a label, that of each item of status[group]. An item's
 * label is its key in a map, and its `name` in a list. */
typedef struct {
    const char *name; /* a counter's ends in _total */
    const char *group;
    const char *key; /* NULL if the group's items are themselves the values */
    const char *label;
    const char *help;
} Metric;

static const Metric METRICS[] = {
    {"uptime_seconds", NULL, "uptime", NULL, "Time since the daemon started."},
    {"queued_requests", NULL, "queue", NULL, "Requests that wait for a worker."},
    {"queued_bytes", NULL, "queue_bytes", NULL, "The size of those requests."},
    {"running_requests", NULL, "running", NULL, "Requests that have a worker."},
    {"memory_used_bytes", "memory", "used_bytes", NULL, "Memory that counts against the limit."},
    {"unsent_bytes", "memory", "unsent_bytes", NULL, "Replies that clients have yet to read."},
    {"connections", NULL, "connections", NULL, "Clients that are connected."},
    {"buffers", "buffers", "count", NULL, "Shared buffers that are mapped."},
    {"buffer_bytes", "buffers", "bytes", NULL, "The size of those buffers."},
    {"problems", "totals", "problems", NULL, "Open problems of all clients."},
    {"states", "totals", "states", NULL, "States of all clients."},
    {"stored_bytes", "totals", "bytes", NULL, "Memory of those problems and states."},
    {"problem_bytes", "problems", "bytes", "problem", "Memory of a named problem and its states."},
    {"problem_states", "problems", "states", "problem", "States of a named problem."},
    {"requests_total", "operations", "count", "op", "Requests that were run."},
    {"request_errors_total", "operations", "errors", "op", "Requests that were run and failed."},
    {"request_seconds_total", "operations", "seconds", "op", "Time spent running requests."},
    {"rejected_requests_total", NULL, "rejected", NULL, "Requests refused without being run."},
    {"log_dropped_lines_total", NULL, "log_dropped", NULL, "Log lines left out or lost."},
};

static void print_heading(const char *prefix, const char *name, const char *help)
{
    const char *suffix = strrchr(name, '_');
    const bool is_counter = suffix && strcmp(suffix, "_total") == 0;
    printf("# HELP sbpjac_%s%s %s\n", prefix, name, help);
    printf("# TYPE sbpjac_%s%s %s\n", prefix, name, is_counter ? "counter" : "gauge");
}

/* The format has three escapes and wants UTF-8. Any other byte that is no plain text is shown as
 * the four characters \xNN, so that names which differ in it stay apart. */
static void print_label(char opening, const char *label, const char *text)
{
    printf("%c%s=\"", opening, label);
    for (size_t left = text ? strlen(text) : 0; left > 0;) {
        const size_t length = utf8_character_length(text, left);
        const unsigned char byte = (unsigned char)*text;
        if (byte == '\\' || byte == '"' || byte == '\n') {
            printf("\\%c", byte == '\n' ? 'n' : byte);
        } else if (length == 0 || byte < ' ' || byte == 0x7f) {
            printf("\\\\x%02x", byte);
        } else {
            fwrite(text, 1, length, stdout);
        }
        text += length ? length : 1;
        left -= length ? length : 1;
    }
    putchar('"');
}

static const char *text_at(const sbpjac_report *report, const char *key)
{
    return sbpjac_report_text(sbpjac_report_find(report, key));
}

static void print_identity(const sbpjac_report *hello)
{
    print_heading("", "info", "The daemon's version and instruction set.");
    fputs("sbpjac_info", stdout);
    print_label('{', "version", text_at(hello, "version"));
    print_label(',', "kernels", text_at(hello, "kernels"));
    puts("} 1");
}

static void print_single(const char *prefix, const char *name, const char *help,
                         const sbpjac_report *item)
{
    const double value = sbpjac_report_number(item);
    if (isfinite(value)) {
        print_heading(prefix, name, help);
        printf("sbpjac_%s%s %.15g\n", prefix, name, value);
    }
}

static void print_labelled(const Metric *metric, const sbpjac_report *group)
{
    bool has_heading = false;
    for (int64_t i = 0; i < sbpjac_report_count(group); i++) {
        const sbpjac_report *item = sbpjac_report_item(group, i);
        const char *key = sbpjac_report_key(item);
        const char *label = key ? key : text_at(item, "name");
        const double value =
            sbpjac_report_number(metric->key ? sbpjac_report_find(item, metric->key) : item);
        if (!label || !isfinite(value)) {
            continue;
        }
        if (!has_heading) {
            print_heading("", metric->name, metric->help);
            has_heading = true;
        }
        printf("sbpjac_%s", metric->name);
        print_label('{', metric->label, label);
        printf("} %.15g\n", value);
    }
}

/* Their units differ, so each is a metric of its own. */
static void print_limits(const sbpjac_report *limits)
{
    for (int64_t i = 0; i < sbpjac_report_count(limits); i++) {
        const sbpjac_report *limit = sbpjac_report_item(limits, i);
        const char *key = sbpjac_report_key(limit);
        if (key && key[strspn(key, "abcdefghijklmnopqrstuvwxyz_")] == '\0') {
            print_single("limit_", key, "A limit, as hello reports it.", limit);
        }
    }
}

void print_metrics(const sbpjac_report *hello, const sbpjac_report *status)
{
    print_identity(hello);
    print_single("", "threads", "Threads that work on one request.",
                 sbpjac_report_find(hello, "threads"));
    print_single("", "workers", "Requests that can run side by side.",
                 sbpjac_report_find(hello, "workers"));
    print_limits(sbpjac_report_find(hello, "limits"));
    for (const Metric *metric = METRICS; metric < METRICS + sizeof METRICS / sizeof *METRICS;
         metric++) {
        const sbpjac_report *group =
            metric->group ? sbpjac_report_find(status, metric->group) : status;
        if (metric->label) {
            print_labelled(metric, group);
        } else {
            print_single("", metric->name, metric->help, sbpjac_report_find(group, metric->key));
        }
    }
}
