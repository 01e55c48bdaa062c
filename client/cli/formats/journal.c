#include "client/cli/formats/journal.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "client/cli/formats/output_file.h"

static const char BYTE_ORDER_MARK[] = "\xef\xbb\xbf";

static Status fail_for_memory(Error *error)
{
    return FAIL(error, STATUS_TOO_LARGE, "there is no memory for the history");
}

Status journal_open(Journal *journal, Error *error)
{
    *journal = (Journal){0};
    journal->stream = open_memstream(&journal->text, &journal->size);
    return journal->stream ? STATUS_OK : fail_for_memory(error);
}

void journal_close(Journal *journal)
{
    if (journal->stream) {
        fclose(journal->stream);
    }
    free(journal->text);
    *journal = (Journal){0};
}

static Status settle(Journal *journal, Error *error)
{
    return fflush(journal->stream) == 0 && !ferror(journal->stream) ? STATUS_OK
                                                                    : fail_for_memory(error);
}

typedef struct {
    FILE *file;
    char *buffer;
    size_t capacity;
    int64_t number;
} Lines;

/* Without a byte-order mark, its ending or blanks before that; NULL after the last. */
static const char *next_line(Lines *lines)
{
    ssize_t length = getline(&lines->buffer, &lines->capacity, lines->file);
    if (length < 0) {
        return NULL;
    }
    while (length > 0 && strchr(" \t\r\n", lines->buffer[length - 1])) {
        lines->buffer[--length] = '\0';
    }
    lines->number++;
    const size_t mark = strlen(BYTE_ORDER_MARK);
    return lines->buffer + (strncmp(lines->buffer, BYTE_ORDER_MARK, mark) == 0 ? mark : 0);
}

/* NOLINTBEGIN(clang-analyzer-unix.Malloc): it does not know that getline reuses its buffer */

/* An empty file passes, since nothing of it can be lost. */
static Status check_head(Lines *lines, const char *head, Error *error)
{
    for (const char *line = NULL; *head && (line = next_line(lines));) {
        const size_t length = strcspn(head, "\n");
        if (strlen(line) != length || strncmp(line, head, length) != 0) {
            return FAIL(error, STATUS_BAD_REQUEST, "line %lld must be '%.*s', in UTF-8",
                        (long long)lines->number, (int)length, head);
        }
        head += length + 1;
    }
    return STATUS_OK;
}

static Status keep_lines(Journal *journal, Lines *lines, const char *prefix, double t, Error *error)
{
    TRY(settle(journal, error));
    TRY(check_head(lines, journal->text, error));
    const size_t skipped = strlen(prefix);
    for (const char *line = next_line(lines); line; line = next_line(lines)) {
        if (!*line || strncmp(line, prefix, skipped) != 0) {
            continue;
        }
        char *end = NULL;
        const double time = strtod(line + skipped, &end);
        if (end == line + skipped || !isfinite(time)) {
            return FAIL(error, STATUS_BAD_REQUEST, "line %lld does not start with a time",
                        (long long)lines->number);
        }
        if (time < t) {
            fprintf(journal->stream, "%s\n", line);
            journal->kept++;
        }
    }
    return ferror(lines->file) ? FAIL(error, STATUS_BAD_REQUEST, "%s", strerror(errno)) : STATUS_OK;
}

/* NOLINTEND(clang-analyzer-unix.Malloc) */

Status journal_resume(Journal *journal, const char *path, const char *prefix, double t,
                      Error *error)
{
    Lines lines = {.file = fopen(path, "r")};
    if (!lines.file) {
        return FAIL(error, STATUS_BAD_REQUEST, "cannot read %s: %s", path, strerror(errno));
    }
    const Status status = keep_lines(journal, &lines, prefix, t, error);
    if (status != STATUS_OK) {
        error_locate(error, "cannot continue %s (a new name would start afresh)", path);
    }
    free(lines.buffer);
    fclose(lines.file);
    return status;
}

static Status write_text(const Journal *journal, OutputFile *file, const char *tail, Error *error)
{
    TRY(output_write(file, journal->text, journal->size, error));
    TRY(output_write(file, tail, strlen(tail), error));
    return output_commit(file, error);
}

Status journal_save(Journal *journal, const char *path, const char *tail, Error *error)
{
    TRY(settle(journal, error));
    OutputFile file;
    Status status = output_open(&file, path, error);
    if (status == STATUS_OK) {
        status = write_text(journal, &file, tail, error);
    }
    output_discard(&file);
    return status;
}

Digits digits_of(double number)
{
    Digits digits;
    for (int count = 15; count <= 17; count++) {
        snprintf(digits.text, sizeof digits.text, "%.*g", count, number);
        if (strtod(digits.text, NULL) == number) {
            break;
        }
    }
    return digits;
}
