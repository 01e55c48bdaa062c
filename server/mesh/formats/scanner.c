#include "mesh/formats/scanner.h"

#include <locale.h>
#include <stdlib.h>
#include <string.h>

enum {
    MAX_DIGITS = 18, /* that always fit an int64_t */
    MAX_NUMBER_LENGTH = 400
};

static bool is_blank(char c)
{
    return c == ' ' || (c >= '\t' && c <= '\r');
}

static char lower_case(char c)
{
    return (char)(c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c);
}

bool word_is(Text word, const char *expected)
{
    size_t i = 0;
    while (i < word.length && expected[i] && lower_case(word.data[i]) == lower_case(expected[i])) {
        i++;
    }
    return i == word.length && !expected[i];
}

int quoted_length(Text word)
{
    return word.length < 40 ? (int)word.length : 40;
}

Scanner scan_start(Text file)
{
    const bool has_line_feed = file.length == 0 || memchr(file.data, '\n', file.length);
    return (Scanner){.file = file.length ? file : (Text){"", 0},
                     .line_end = has_line_feed ? '\n' : '\r'};
}

Text scan_word(Scanner *scanner)
{
    const Text file = scanner->file;
    size_t start = scanner->next;
    while (start < file.length && is_blank(file.data[start])) {
        start++;
    }
    size_t end = start;
    while (end < file.length && !is_blank(file.data[end])) {
        end++;
    }
    scanner->mark = end > start ? start : scanner->mark;
    scanner->next = end;
    return (Text){file.data + start, end - start};
}

bool scan_is_at_line_end(Scanner *scanner)
{
    for (; scanner->next < scanner->file.length; scanner->next++) {
        const char c = scanner->file.data[scanner->next];
        if (c == scanner->line_end || !is_blank(c)) {
            return c == scanner->line_end;
        }
    }
    return true;
}

Text scan_line(Scanner *scanner)
{
    scan_is_at_line_end(scanner);
    Text line = {scanner->file.data + scanner->next, scanner->file.length - scanner->next};
    const char *end = memchr(line.data, scanner->line_end, line.length);
    line.length = end ? (size_t)(end - line.data) : line.length;
    scanner->next += line.length + (end != NULL);
    while (line.length > 0 && is_blank(line.data[line.length - 1])) {
        line.length--;
    }
    return line;
}

static size_t sign_length(Text word)
{
    return word.length > 0 && (word.data[0] == '-' || word.data[0] == '+');
}

bool scan_is_at_number(Scanner *scanner)
{
    scan_is_at_line_end(scanner);
    const Text rest = {scanner->file.data + scanner->next, scanner->file.length - scanner->next};
    size_t at = sign_length(rest);
    at += at < rest.length && rest.data[at] == '.';
    return at < rest.length && is_ascii_digit(rest.data[at]);
}

bool scan_is_cut_short(Scanner *scanner, int due)
{
    if (scanner->is_binary || !scan_is_at_line_end(scanner)) {
        return false;
    }
    Scanner ahead = *scanner;
    const Text first = scan_word(&ahead);
    for (int i = 1; i < due && scan_is_at_number(&ahead); i++) {
        scan_word(&ahead);
    }
    return first.length == 0 || first.data[0] == '$' || scan_is_at_number(&ahead);
}

Status scan_line_end(Scanner *scanner, Error *error)
{
    const bool has_number = scan_is_at_number(scanner);
    const Text rest = scan_line(scanner);
    if (has_number) {
        return FAIL(error, STATUS_BAD_CASE, "expected the end of the line, but found '%.*s'",
                    quoted_length(rest), rest.data);
    }
    return STATUS_OK;
}

static Status refuse_word(Text word, const char *expected, Error *error)
{
    if (word.length == 0) {
        return FAIL(error, STATUS_BAD_CASE, "the file is cut short: it ends where %s is due",
                    expected);
    }
    return FAIL(error, STATUS_BAD_CASE, "expected %s, but found '%.*s'", expected,
                quoted_length(word), word.data);
}

/* Appends the digits at `*at` to a value, and counts them. Too many of them wrap around. */
static size_t take_digits(Text word, size_t *at, uint64_t *value)
{
    const size_t start = *at;
    size_t end = start;
    uint64_t sum = *value;
    for (; end < word.length && is_ascii_digit(word.data[end]); end++) {
        sum = 10 * sum + (uint64_t)(word.data[end] - '0');
    }
    *at = end;
    *value = sum;
    return end - start;
}

static bool parse_integer(Text word, int64_t *value)
{
    size_t at = sign_length(word);
    uint64_t magnitude = 0;
    const size_t digits = take_digits(word, &at, &magnitude);
    if (digits == 0 || digits > MAX_DIGITS || at < word.length) {
        return false;
    }
    *value = word.data[0] == '-' ? -(int64_t)magnitude : (int64_t)magnitude;
    return true;
}

Status scan_text_integer(Scanner *scanner, int64_t *value, Error *error)
{
    const Text word = scan_word(scanner);
    return parse_integer(word, value) ? STATUS_OK : refuse_word(word, "a whole number", error);
}

/* Clinger's fast path. Most coordinates are a whole number below 2^53 over a small power of ten.
 * Both are exact as doubles, so their quotient is correctly rounded. */
static bool parse_plain_real(Text word, double *value)
{
    static const double powers_of_ten[MAX_DIGITS + 1] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,
                                                         1e7,  1e8,  1e9,  1e10, 1e11, 1e12, 1e13,
                                                         1e14, 1e15, 1e16, 1e17, 1e18};
    size_t at = sign_length(word);
    uint64_t whole = 0;
    size_t decimals = 0;
    size_t digits = take_digits(word, &at, &whole);
    if (at < word.length && word.data[at] == '.') {
        at++;
        decimals = take_digits(word, &at, &whole);
        digits += decimals;
    }
    if (digits == 0 || digits > MAX_DIGITS || at < word.length || whole >> 53 != 0) {
        return false;
    }
    const double magnitude = (double)whole / powers_of_ten[decimals];
    *value = word.data[0] == '-' ? -magnitude : magnitude;
    return true;
}

static bool parse_any_real(Text word, double *value)
{
    char copy[MAX_NUMBER_LENGTH + 1];
    if (word.length == 0 || word.length > MAX_NUMBER_LENGTH) {
        return false;
    }
    for (size_t i = 0; i < word.length; i++) {
        copy[i] = (char)(lower_case(word.data[i]) == 'd' ? 'e' : word.data[i]); /* Fortran's 1D0 */
    }
    copy[word.length] = '\0';
    locale_t plain = newlocale(LC_ALL_MASK, "C", NULL);
    if (!plain) {
        return false;
    }
    char *end = NULL;
    *value = strtod_l(copy, &end, plain);
    freelocale(plain);
    return end == copy + word.length && !strpbrk(copy, "xX");
}

Status scan_skip_bytes(Scanner *scanner, size_t bytes, Error *error)
{
    scanner->mark = scanner->next;
    if (bytes > scanner->file.length - scanner->next) {
        return refuse_word((Text){0}, "more data", error);
    }
    scanner->next += bytes;
    return STATUS_OK;
}

static Status scan_bytes(Scanner *scanner, size_t bytes, void *value, Error *error)
{
    TRY(scan_skip_bytes(scanner, bytes, error));
    const char *source = scanner->file.data + scanner->mark;
    memcpy(value, source, bytes);
    for (size_t i = 0; scanner->swaps_bytes && i < bytes; i++) {
        ((char *)value)[i] = source[bytes - 1 - i];
    }
    return STATUS_OK;
}

Status scan_integer(Scanner *scanner, int bytes, int64_t *value, Error *error)
{
    if (!scanner->is_binary) {
        return scan_text_integer(scanner, value, error);
    }
    if (bytes == sizeof *value) {
        return scan_bytes(scanner, sizeof *value, value, error);
    }
    int32_t narrow = 0;
    TRY(scan_bytes(scanner, sizeof narrow, &narrow, error));
    *value = narrow;
    return STATUS_OK;
}

Status scan_real(Scanner *scanner, double *value, Error *error)
{
    if (scanner->is_binary) {
        return scan_bytes(scanner, sizeof *value, value, error);
    }
    const Text word = scan_word(scanner);
    const bool is_number = parse_plain_real(word, value) || parse_any_real(word, value);
    return is_number ? STATUS_OK : refuse_word(word, "a number", error);
}

Status scan_check_count(const Scanner *scanner, int64_t count, int least_bytes, const char *things,
                        Error *error)
{
    const size_t left = scanner->file.length - scanner->next;
    if (count < 0 || (uint64_t)count > left / (size_t)least_bytes) {
        return FAIL(error, STATUS_BAD_CASE,
                    "the %zu bytes that are left cannot hold %lld %s; the count is wrong, or the "
                    "file is cut short",
                    left, (long long)count, things);
    }
    return STATUS_OK;
}

Status scan_locate(Status status, const Scanner *scanner, const char *file_name, Error *error)
{
    if (status != STATUS_OK && scanner->is_binary) {
        error_locate(error, "%.200s, byte %zu", file_name, scanner->mark);
    } else if (status != STATUS_OK) {
        size_t line = 1;
        for (size_t i = 0; i < scanner->mark; i++) {
            line += scanner->file.data[i] == scanner->line_end;
        }
        error_locate(error, "%.200s, line %zu", file_name, line);
    }
    return status;
}
