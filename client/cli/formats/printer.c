#include "client/cli/formats/printer.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "proto/utf8.h"

static void put_characters(const char *text, bool json)
{
    const char *end = text + strlen(text);
    while (text < end) {
        const size_t length = utf8_character_length(text, (size_t)(end - text));
        const unsigned char byte = (unsigned char)*text;
        if (length == 0) {
            fputs(json ? "\\ufffd" : "?", stdout);
        } else if (byte < ' ' || byte == 0x7f) {
            json ? printf("\\u%04x", byte) : putchar('?');
        } else {
            fputs(json && (byte == '"' || byte == '\\') ? "\\" : "", stdout);
            fwrite(text, 1, length, stdout);
        }
        text += length ? length : 1;
    }
}

void print_plainly(const char *text)
{
    put_characters(text, false);
}

static void put_string(const Printer *printer, const char *text)
{
    const char *quote = printer->json ? "\"" : "";
    fputs(quote, stdout);
    put_characters(text, printer->json);
    fputs(quote, stdout);
}

static bool in_row(const Printer *printer)
{
    return printer->json || printer->row_depth > 0;
}

/* What comes before a value. `gap` separates the key from it. */
static void put_key(Printer *printer, const char *key, const char *gap)
{
    if (in_row(printer)) {
        fputs(printer->first ? "" : ", ", stdout);
    } else {
        const bool first_line = printer->first && printer->depth == 0;
        printf("%s%*s%s", first_line ? "" : "\n", 2 * printer->depth, "", key ? "" : "- ");
    }
    if (key) {
        put_string(printer, key);
        printf(":%s", gap);
    }
    printer->first = false;
}

static void put_word(Printer *printer, const char *key, const char *word)
{
    put_key(printer, key, " ");
    fputs(word, stdout);
}

Printer print_begin(bool json, bool ok)
{
    Printer printer = {.json = json, .first = true};
    if (json) {
        putchar('{');
        print_flag(&printer, "ok", ok);
    }
    return printer;
}

void print_end(Printer *printer)
{
    puts(printer->json ? "}" : "");
}

void print_open(Printer *printer, const char *key, char bracket, bool row)
{
    put_key(printer, key, row || in_row(printer) ? " " : "");
    printer->depth++;
    printer->first = true;
    if (row && printer->row_depth == 0) {
        printer->row_depth = printer->depth;
    }
    if (in_row(printer)) {
        putchar(bracket);
    }
}

void print_close(Printer *printer, char bracket)
{
    if (in_row(printer)) {
        putchar(bracket);
    }
    if (printer->row_depth == printer->depth) {
        printer->row_depth = 0;
    }
    printer->depth--;
    printer->first = false;
}

void print_flag(Printer *printer, const char *key, bool flag)
{
    put_word(printer, key, flag ? "true" : "false");
}

void print_text(Printer *printer, const char *key, const char *text)
{
    if (!text) {
        put_word(printer, key, "null");
        return;
    }
    put_key(printer, key, " ");
    put_string(printer, text);
}

void print_number(Printer *printer, const char *key, double number)
{
    char word[32] = "null";
    const bool exact = printer->json || number == trunc(number);
    if (isfinite(number)) {
        snprintf(word, sizeof word, "%.*g", exact ? 15 : 6, number);
    }
    if (isfinite(number) && printer->json && strtod(word, NULL) != number) {
        snprintf(word, sizeof word, "%.17g", number);
    }
    put_word(printer, key, word);
}

void print_bytes(Printer *printer, const char *key, double bytes)
{
    static const char *const units[] = {"B", "kB", "MB", "GB", "TB", "PB", "EB"};
    if (printer->json || !isfinite(bytes)) {
        print_number(printer, key, bytes);
        return;
    }
    size_t unit = 0;
    while (bytes >= 999.5 && unit + 1 < sizeof units / sizeof *units) {
        bytes /= 1000;
        unit++;
    }
    char word[32];
    snprintf(word, sizeof word, "%.3g %s", bytes, units[unit]);
    put_word(printer, key, word);
}

void print_error(Printer *printer, const Error *error)
{
    print_open(printer, "error", '{', true);
    print_text(printer, "code", sbpjac_status_name((sbpjac_status)error->status));
    print_text(printer, "message", error->message);
    if (error->element != NO_ELEMENT) {
        print_number(printer, "element", (double)error->element);
    }
    print_close(printer, '}');
}

static bool is_flat(const sbpjac_report *report)
{
    for (int64_t i = 0; i < sbpjac_report_count(report); i++) {
        const int kind = sbpjac_report_kind(sbpjac_report_item(report, i));
        if (kind == SBPJAC_KIND_LIST || kind == SBPJAC_KIND_MAP) {
            return false;
        }
    }
    return true;
}

void print_items(Printer *printer, const sbpjac_report *report)
{
    for (int64_t i = 0; i < sbpjac_report_count(report); i++) {
        const sbpjac_report *item = sbpjac_report_item(report, i);
        print_report(printer, sbpjac_report_key(item), item);
    }
}

void print_report(Printer *printer, const char *key, const sbpjac_report *report)
{
    const int kind = sbpjac_report_kind(report);
    if (kind == SBPJAC_KIND_LIST || kind == SBPJAC_KIND_MAP) {
        const char *brackets = kind == SBPJAC_KIND_LIST ? "[]" : "{}";
        print_open(printer, key, brackets[0], is_flat(report));
        print_items(printer, report);
        print_close(printer, brackets[1]);
    } else if (kind == SBPJAC_KIND_BOOLEAN) {
        print_flag(printer, key, sbpjac_report_number(report) != 0);
    } else if (kind == SBPJAC_KIND_NUMBER) {
        print_number(printer, key, sbpjac_report_number(report));
    } else {
        print_text(printer, key, sbpjac_report_text(report));
    }
}
