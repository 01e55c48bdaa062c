#include "service/process/flags.h"

#include <ctype.h>
#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/text.h"

enum {
    VARIABLE_SIZE = 64,
    HELP_COLUMN = 26,
    HELP_WIDTH = 96
};

static const double MOST_COUNT = 0x1p53;
static const double MOST_BYTES = 0x1p60;
static const double MOST_SECONDS = 1e9;

static double most_of(const Flag *flag, double capacity)
{
    return flag->most > 0 ? flag->most : capacity;
}

Status flag_switch(const Flag *flag, const char *text, void *field, Error *error)
{
    static const char *const words[] = {"0", "1", "false", "true", "no", "yes", "off", "on"};
    (void)flag;
    for (size_t i = 0; i < sizeof words / sizeof *words; i++) {
        if (strcasecmp(text, words[i]) == 0) {
            *(bool *)field = i % 2 == 1;
            return STATUS_OK;
        }
    }
    return FAIL(error, STATUS_BAD_REQUEST, "expected 1 or 0, not '%s'", text);
}

Status flag_text(const Flag *flag, const char *text, void *field, Error *error)
{
    if (*text == '\0') {
        return FAIL(error, STATUS_BAD_REQUEST, "the %s is empty", flag->value);
    }
    *(const char **)field = text;
    return STATUS_OK;
}

Status flag_list(const Flag *flag, const char *text, void *field, Error *error)
{
    TextList *list = field;
    if (list->count == MAX_REPEATS) {
        return FAIL(error, STATUS_BAD_REQUEST, "may be given at most %d times", MAX_REPEATS);
    }
    return flag_text(flag, text, (void *)&list->items[list->count++], error);
}

static Status read_whole(const Flag *flag, const char *text, double capacity, long long *number,
                         Error *error)
{
    char *end = NULL;
    *number = strtoll(text, &end, 10);
    const double most = most_of(flag, capacity);
    if (end == text || *end != '\0' || (double)*number < flag->least || (double)*number > most) {
        return FAIL(error, STATUS_BAD_REQUEST,
                    "expected a whole number from %.0f to %.0f, not '%s'", flag->least, most, text);
    }
    return STATUS_OK;
}

Status flag_int(const Flag *flag, const char *text, void *field, Error *error)
{
    long long number = 0;
    TRY(read_whole(flag, text, INT_MAX, &number, error));
    *(int *)field = (int)number;
    return STATUS_OK;
}

Status flag_count(const Flag *flag, const char *text, void *field, Error *error)
{
    long long number = 0;
    TRY(read_whole(flag, text, MOST_COUNT, &number, error));
    *(size_t *)field = (size_t)number;
    return STATUS_OK;
}

Status flag_size(const Flag *flag, const char *text, void *field, Error *error)
{
    static const char prefixes[] = "kmgt";
    char *unit = NULL;
    double bytes = strtod(text, &unit);
    const bool has_number = unit != text;
    const char *prefix = *unit ? strchr(prefixes, tolower((unsigned char)*unit)) : NULL;
    if (prefix) {
        const bool is_binary = unit[1] == 'i';
        bytes *= pow(is_binary ? 1024 : 1000, (double)(prefix - prefixes + 1));
        unit += is_binary ? 2 : 1;
    }
    if (!has_number || (*unit && strcasecmp(unit, "B") != 0) ||
        !(bytes >= flag->least && bytes < MOST_BYTES)) {
        return FAIL(error, STATUS_BAD_REQUEST,
                    "expected a size such as 500M or 8Gi, of at least %.0f bytes, not '%s'",
                    flag->least, text);
    }
    if (bytes > most_of(flag, MOST_BYTES)) {
        return FAIL(error, STATUS_BAD_REQUEST, "expected at most %.0f bytes, not '%s'", flag->most,
                    text);
    }
    *(size_t *)field = (size_t)bytes;
    return STATUS_OK;
}

Status flag_seconds(const Flag *flag, const char *text, void *field, Error *error)
{
    static const struct {
        const char *name;
        double seconds;
    } units[] = {{"", 1}, {"ms", 1e-3}, {"s", 1}, {"m", 60}, {"h", 3600}, {"d", 86400}};
    char *unit = NULL;
    const double number = strtod(text, &unit);
    const double most = most_of(flag, MOST_SECONDS);
    for (size_t i = 0; unit != text && i < sizeof units / sizeof *units; i++) {
        const double seconds = number * units[i].seconds;
        if (strcmp(unit, units[i].name) == 0 && seconds >= flag->least && seconds <= most) {
            *(double *)field = seconds;
            return STATUS_OK;
        }
    }
    return FAIL(error, STATUS_BAD_REQUEST,
                "expected a time such as 30s, 10m or 2h, from %g to %g seconds, not '%s'",
                flag->least, most, text);
}

/* The row that an argument names before any '='. */
static Status find_flag(const Flag *flags, const char *argument, int *row, Error *error)
{
    const size_t length = strcspn(argument, "=");
    NameHint hint = {.unknown = argument};
    for (*row = 0; flags[*row].name; ++*row) {
        const char *name = flags[*row].name;
        if (strlen(name) == length && strncmp(argument, name, length) == 0) {
            return STATUS_OK;
        }
        name_hint_add(&hint, name);
    }
    return FAIL(error, STATUS_BAD_REQUEST, "unknown option '%s'; %s", argument,
                name_hint_text(&hint));
}

static Status read_arguments(const Flag *flags, int count, const char *const *arguments,
                             char *fields, bool given[MAX_FLAGS], Error *error)
{
    for (int i = 0; i < count; i++) {
        int row = 0;
        TRY(find_flag(flags, arguments[i], &row, error));
        given[row] = true;
        const Flag *flag = &flags[row];
        const char *equals = strchr(arguments[i], '=');
        if (!flag->value && equals) {
            return FAIL(error, STATUS_BAD_REQUEST, "%s takes no value", flag->name);
        }
        if (flag->value && !equals && i + 1 == count) {
            return FAIL(error, STATUS_BAD_REQUEST, "%s needs a value", flag->name);
        }
        const char *text = "1";
        if (flag->value) {
            text = equals ? equals + 1 : arguments[++i];
        }
        TRY(locate_failure(flag->read(flag, text, fields + flag->offset, error), flag->name,
                           error));
    }
    return STATUS_OK;
}

static char *without_blanks(char *text)
{
    size_t length = strlen(text);
    while (length > 0 && isspace((unsigned char)text[length - 1])) {
        text[--length] = '\0';
    }
    while (isspace((unsigned char)*text)) {
        text++;
    }
    return text;
}

static Status read_items(const Flag *flag, const char *text, TextList *list, Error *error)
{
    if (snprintf(list->text, sizeof list->text, "%s", text) >= LIST_TEXT_SIZE) {
        return FAIL(error, STATUS_BAD_REQUEST, "is longer than %d bytes", LIST_TEXT_SIZE - 1);
    }
    for (char *rest = list->text; rest;) {
        TRY(flag_list(flag, without_blanks(strsep(&rest, ",")), list, error));
    }
    return STATUS_OK;
}

static const char *value_of(const char *variable)
{
    const char *text = variable ? getenv(variable) : NULL;
    return text && *text ? text : NULL;
}

static Status read_variable(const Flag *flag, void *field, Error *error)
{
    char own[VARIABLE_SIZE];
    snprintf(own, sizeof own, "SBPJACD_%s", flag->name + strlen("--"));
    for (char *letter = own; *letter; letter++) {
        *letter = (char)(*letter == '-' ? '_' : toupper((unsigned char)*letter));
    }
    const char *variable = value_of(own) ? own : flag->other_variable;
    const char *text = value_of(variable);
    if (!text) {
        return STATUS_OK;
    }
    const Status status = flag->read == flag_list ? read_items(flag, text, field, error)
                                                  : flag->read(flag, text, field, error);
    return locate_failure(status, variable, error);
}

Status flags_read(const Flag *flags, int count, const char *const *arguments, void *fields,
                  Error *error)
{
    bool given[MAX_FLAGS] = {false};
    TRY(read_arguments(flags, count, arguments, fields, given, error));
    for (int row = 0; flags[row].name; row++) {
        if (given[row] && flags[row].ends_program) {
            return STATUS_OK;
        }
    }
    for (int row = 0; flags[row].name; row++) {
        const Flag *flag = &flags[row];
        if (!given[row] && !flag->ends_program) {
            TRY(read_variable(flag, (char *)fields + flag->offset, error));
        }
    }
    return STATUS_OK;
}

static void print_flag(const Flag *flag, FILE *stream)
{
    int column = fprintf(stream, "  %s %s", flag->name, flag->value ? flag->value : "");
    for (const char *word = flag->help; *word; word += strspn(word, " ")) {
        const int length = (int)strcspn(word, " ");
        if (column + 1 + length > HELP_WIDTH || (word == flag->help && column >= HELP_COLUMN)) {
            fputc('\n', stream);
            column = 0;
        }
        const int gap = column < HELP_COLUMN ? HELP_COLUMN - column : 1;
        column += fprintf(stream, "%*s%.*s", gap, "", length, word);
        word += length;
    }
    fputc('\n', stream);
}

void flags_print_help(const Flag *flags, FILE *stream)
{
    for (int row = 0; flags[row].name; row++) {
        print_flag(&flags[row], stream);
    }
}
