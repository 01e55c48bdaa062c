/* operator: the nodes, weights and matrices of a reference element, printed or saved. */
#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "client/cli/commands/commands.h"
#include "client/cli/formats/npz.h"

static const char *const KEYS[] = {"nodes", "weights", "D", "Q", "E"};

enum {
    KEY_COUNT = sizeof KEYS / sizeof *KEYS
};

/* Asks with the case's `operator` map that the flags stand for. */
static Status fetch_operator(Session *session)
{
    const Options *options = session->options;
    const char *settings = options->settings;
    char text[2 * MAX_WORD_LENGTH + 64];
    if (!settings) {
        const bool is_list = strchr(options->degree, ',') != NULL;
        const bool is_simplex =
            option_is(options->shape, "tri") || option_is(options->shape, "tet");
        snprintf(text, sizeof text, "{degree: %s%s%s, %s: %s}", is_list ? "[" : "", options->degree,
                 is_list ? "]" : "", is_simplex ? "simplex" : "tensor",
                 options->family ? options->family : "null");
        settings = text;
    }
    return session_adopt(session, sbpjac_client_operator(session->client, options->shape, settings,
                                                         &session->daemon_report));
}

static Status read_array(Session *session, const char *key, NamedArray *array)
{
    const sbpjac_report *item = sbpjac_report_find(session->daemon_report, key);
    const sbpjac_report *shape = sbpjac_report_find(item, "shape");
    const int64_t rank = sbpjac_report_count(shape);
    *array = (NamedArray){.name = key, .count = sbpjac_report_count(item)};
    if (sbpjac_report_kind(item) != SBPJAC_KIND_ARRAY || array->count < 1 || rank < 1 ||
        rank > NPY_MAX_AXES) {
        return FAIL(&session->error, (Status)SBPJAC_BAD_REPLY,
                    "'%s' in the daemon's reply is missing or malformed", key);
    }
    array->shape.rank = (int)rank;
    for (int axis = 0; axis < rank; axis++) {
        array->shape.extents[axis] = (int64_t)sbpjac_report_number(sbpjac_report_item(shape, axis));
    }
    double *values = NULL;
    ALLOCATE(session, values, array->count);
    array->values = values;
    return session_adopt(session,
                         sbpjac_report_read(session->daemon_report, key, values, array->count));
}

/* Lists within lists, from this axis on. Gives the value after the last that it printed. */
static const double *print_nested(Printer *printer, const char *key, const NpyShape *shape,
                                  int axis, const double *values)
{
    if (axis == shape->rank) {
        print_number(printer, key, *values);
        return values + 1;
    }
    print_open(printer, key, '[', true);
    for (int64_t i = 0; i < shape->extents[axis]; i++) {
        values = print_nested(printer, NULL, shape, axis + 1, values);
    }
    print_close(printer, ']');
    return values;
}

/* For people: aligned columns, with a row for each node and a table for each direction. */
static void print_tables(const NamedArray *array)
{
    const NpyShape *shape = &array->shape;
    const int64_t tables = shape->rank == 3 ? shape->extents[0] : 1;
    const int64_t columns = shape->rank == 1 ? 1 : shape->extents[shape->rank - 1];
    const int64_t size = array->count / tables;
    for (int64_t table = 0; table < tables; table++) {
        fputs(array->name, stdout);
        if (shape->rank == 3) {
            printf("[%" PRId64 "]", table);
        }
        puts(":");
        for (int64_t i = 0; i < size; i++) {
            const double value = array->values[table * size + i];
            const bool rounds_to_zero = fabs(value) < 5e-10; /* and so should show no sign */
            printf(" %14.9f%s", rounds_to_zero ? 0 : value, (i + 1) % columns ? "" : "\n");
        }
    }
}

static void print_saved(const Options *options, const NamedArray *arrays)
{
    Printer printer = print_begin(options->json, true);
    print_open(&printer, "arrays", '{', false);
    for (const NamedArray *array = arrays; array < arrays + KEY_COUNT; array++) {
        print_open(&printer, array->name, '[', true);
        for (int axis = 0; axis < array->shape.rank; axis++) {
            print_number(&printer, NULL, (double)array->shape.extents[axis]);
        }
        print_close(&printer, ']');
    }
    print_close(&printer, '}');
    print_text(&printer, "output", options->output);
    print_end(&printer);
}

Status run_operator(Session *session)
{
    const Options *options = session->options;
    NamedArray arrays[KEY_COUNT];
    TRY(fetch_operator(session));
    for (int i = 0; i < KEY_COUNT; i++) {
        TRY(read_array(session, KEYS[i], &arrays[i]));
    }
    if (options->output) {
        TRY(npz_save(&session->output, options->output, arrays, KEY_COUNT, &session->error));
        print_saved(options, arrays);
    } else if (options->json) {
        Printer printer = print_begin(true, true);
        for (int i = 0; i < KEY_COUNT; i++) {
            print_nested(&printer, KEYS[i], &arrays[i].shape, 0, arrays[i].values);
        }
        print_end(&printer);
    } else {
        for (int i = 0; i < KEY_COUNT; i++) {
            print_tables(&arrays[i]);
        }
    }
    return STATUS_OK;
}
