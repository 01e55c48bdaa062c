/* models: the list of the built-in models, or the text of one. */
#include <string.h>

#include "client/cli/commands/commands.h"

enum {
    LABEL_WIDTH = 14,
    LINE_WIDTH = 100
};

static const char *text_of(const sbpjac_report *map, const char *key)
{
    const char *text = sbpjac_report_text(sbpjac_report_find(map, key));
    return text ? text : "";
}

/* Nothing for an empty text. This and the next give the width of what they have printed. */
static size_t put_text(const char *before, const char *text, const char *after)
{
    if (!*text) {
        return 0;
    }
    fputs(before, stdout);
    print_plainly(text);
    fputs(after, stdout);
    return strlen(before) + strlen(text) + strlen(after);
}

/* A bare name, or name[size] = default as a model writes it. */
static size_t put_declaration(const sbpjac_report *item)
{
    const char *bare = sbpjac_report_text(item);
    size_t width = put_text("", bare ? bare : text_of(item, "name"), "");
    width += put_text("[", text_of(item, "size"), "]");
    return width + put_text(" = ", text_of(item, "default"), "");
}

/* With commas between, from a column on. Two thirds of a line leave room for one more item. */
static void put_list(const sbpjac_report *list, size_t start)
{
    size_t column = start;
    for (int64_t i = 0; i < sbpjac_report_count(list); i++) {
        if (i > 0 && column > LINE_WIDTH * 2 / 3) {
            printf(",\n%*s", (int)start, "");
            column = start;
        } else if (i > 0) {
            column += put_text("", ", ", "");
        }
        column += put_declaration(sbpjac_report_item(list, i));
    }
}

static void put_label(const char *label)
{
    printf("  %-*s", LABEL_WIDTH - 2, label);
}

static void print_model(const sbpjac_report *model)
{
    static const char *const lists[] = {"variables", "parameters", "fluxes"};
    print_plainly(text_of(model, "name"));
    put_text(": ", text_of(model, "summary"), "");
    putchar('\n');
    for (size_t i = 0; i < sizeof lists / sizeof *lists; i++) {
        const sbpjac_report *list = sbpjac_report_find(model, lists[i]);
        if (sbpjac_report_count(list) > 0) {
            put_label(lists[i]);
            put_list(list, LABEL_WIDTH);
            putchar('\n');
        }
    }
    const sbpjac_report *types = sbpjac_report_find(model, "boundary_types");
    for (int64_t i = 0; i < sbpjac_report_count(types); i++) {
        const sbpjac_report *type = sbpjac_report_item(types, i);
        const sbpjac_report *arguments = sbpjac_report_find(type, "arguments");
        const bool has_arguments = sbpjac_report_count(arguments) > 0;
        put_label(i == 0 ? "boundaries" : "");
        const size_t width = put_text("", text_of(type, "name"), has_arguments ? "(" : "");
        put_list(arguments, LABEL_WIDTH + width);
        puts(has_arguments ? ")" : "");
    }
}

Status run_models(Session *session)
{
    const Options *options = session->options;
    CALL(session, sbpjac_client_models(session->client, options->model, &session->daemon_report));
    const sbpjac_report *reply = session->daemon_report;
    if (options->json) {
        Printer printer = print_begin(true, true);
        print_items(&printer, reply);
        print_end(&printer);
    } else if (options->model) {
        fputs(text_of(reply, "text"), stdout);
    } else {
        const sbpjac_report *models = sbpjac_report_find(reply, "models");
        for (int64_t i = 0; i < sbpjac_report_count(models); i++) {
            fputs(i > 0 ? "\n" : "", stdout);
            print_model(sbpjac_report_item(models, i));
        }
    }
    return STATUS_OK;
}
