/* A daemon's replies, through the library to the caller's arrays.
 *
 * The input's first message has one byte for each call to make, after connecting and opening a
 * problem: its place in `calls`, plus 32 times its flags. The other messages are the replies.
 * Each array has just the size that the library asks for, so that ASan sees any write past it. */
#include <stdlib.h>
#include <string.h>

#include "sbpjac.h"
#include "tests/fuzz/fuzz.h"
#include "tests/fuzz/scripted_connection.h"

enum {
    MAX_CALLS = 8,
    MAX_VALUES = 1 << 12 /* a call that needs more is offered this many, and must refuse */
};

typedef struct {
    sbpjac_client *client;
    sbpjac_problem *problem;
    sbpjac_point *point;
    int flags;
    int64_t first; /* the range of elements */
    int64_t count;
    int64_t dofs;
    int64_t owned_dofs;
    double *input; /* [dofs] */
    void *outputs[3];
    int output_count;
    sbpjac_report *report;
} Caller;

static int64_t capped(int64_t count)
{
    INSIST(count >= 0);
    return count < MAX_VALUES ? count : MAX_VALUES;
}

/* Lasts until the call is over. */
static void *output(Caller *caller, int64_t count, size_t size)
{
    void *array = malloc(count > 0 ? (size_t)count * size : 1);
    INSIST(array);
    caller->outputs[caller->output_count++] = array;
    return array;
}

static double *doubles(Caller *caller, int64_t count)
{
    return output(caller, count, sizeof(double));
}

static int64_t *integers(Caller *caller, int64_t count)
{
    return output(caller, count, sizeof(int64_t));
}

static sbpjac_status call_initial(Caller *caller)
{
    return sbpjac_problem_initial(caller->problem, 0, doubles(caller, caller->dofs), caller->dofs);
}

static sbpjac_status call_gradient(Caller *caller)
{
    const int64_t count = caller->dofs * sbpjac_problem_dim(caller->problem);
    return sbpjac_problem_gradient(caller->problem, caller->input, caller->dofs,
                                   doubles(caller, count), count);
}

static sbpjac_status call_linearize(Caller *caller)
{
    return sbpjac_point_linearize(caller->point);
}

static sbpjac_status call_residual(Caller *caller)
{
    return sbpjac_point_residual(caller->point, doubles(caller, caller->owned_dofs),
                                 caller->owned_dofs);
}

static sbpjac_status call_apply(Caller *caller)
{
    const int flags = caller->flags & SBPJAC_TRANSPOSE;
    const int64_t given = flags ? caller->owned_dofs : caller->dofs;
    const int64_t count = flags ? caller->dofs : caller->owned_dofs;
    return sbpjac_point_apply(caller->point, flags, caller->input, given, doubles(caller, count),
                              count);
}

static sbpjac_status call_solve(Caller *caller)
{
    return sbpjac_point_solve(caller->point, 0, caller->input, caller->dofs, 1e-3,
                              doubles(caller, caller->dofs), caller->dofs);
}

static sbpjac_status call_output(Caller *caller)
{
    const int64_t count = 2 * (caller->flags & 1 ? caller->dofs : 1);
    return (caller->flags & 1 ? sbpjac_point_output_gradient : sbpjac_point_output)(
        caller->point, "energy", NULL, 0, doubles(caller, count), count);
}

static sbpjac_status call_block_pattern(Caller *caller)
{
    const int part = caller->flags & SBPJAC_BLOCKS_ALL;
    int64_t blocks = 0;
    const sbpjac_status status = sbpjac_problem_block_sizes(caller->problem, part, caller->first,
                                                            caller->count, &blocks, NULL);
    blocks = capped(blocks);
    return status
               ? status
               : sbpjac_problem_block_pattern(caller->problem, part, caller->first, caller->count,
                                              integers(caller, blocks), integers(caller, blocks),
                                              integers(caller, blocks + 1), blocks);
}

static sbpjac_status call_blocks(Caller *caller)
{
    const int part = caller->flags & SBPJAC_BLOCKS_ALL;
    int64_t values = 0;
    const sbpjac_status status = sbpjac_problem_block_sizes(caller->problem, part, caller->first,
                                                            caller->count, NULL, &values);
    if (status != SBPJAC_OK) {
        return status;
    }
    values = capped(values);
    if (caller->flags & 2) {
        return sbpjac_point_blocks_f4(caller->point, part, caller->first, caller->count,
                                      output(caller, values, sizeof(float)), values);
    }
    return sbpjac_point_blocks(caller->point, part, caller->first, caller->count,
                               doubles(caller, values), values);
}

static sbpjac_status call_matrix(Caller *caller)
{
    int64_t rows = 0;
    int64_t nonzeros = 0;
    const sbpjac_status status = sbpjac_problem_matrix_sizes(caller->problem, caller->first,
                                                             caller->count, &rows, &nonzeros);
    if (status != SBPJAC_OK) {
        return status;
    }
    rows = capped(rows);
    nonzeros = capped(nonzeros);
    if (caller->flags & 1) {
        return sbpjac_point_matrix(caller->point, caller->first, caller->count,
                                   doubles(caller, nonzeros), nonzeros);
    }
    return sbpjac_problem_matrix_pattern(caller->problem, caller->first, caller->count,
                                         integers(caller, rows + 1), rows + 1,
                                         integers(caller, nonzeros), nonzeros);
}

static sbpjac_status call_sample(Caller *caller)
{
    return sbpjac_point_sample(caller->point, 0, caller->first, caller->count, &caller->report);
}

static sbpjac_status call_mesh(Caller *caller)
{
    return sbpjac_problem_mesh(caller->problem, &caller->report);
}

/* seeds.py has the same order. */
static sbpjac_status (*const calls[])(Caller *) = {
    call_initial,       call_gradient, call_linearize, call_residual, call_solve, call_output,
    call_block_pattern, call_blocks,   call_matrix,    call_sample,   call_mesh,  call_apply};

static void read_array(const sbpjac_report *map, const char *key, int64_t count)
{
    void *values = malloc(count > 0 ? (size_t)count * sizeof(double) : 1);
    INSIST(values);
    sbpjac_report_read(map, key, values, count);
    sbpjac_report_read_integers(map, key, values, count);
    free(values);
}

static void read_report(const sbpjac_report *report)
{
    const sbpjac_report *item = NULL;
    for (int64_t i = 0; (item = sbpjac_report_item(report, i)); i++) {
        if (sbpjac_report_kind(item) == SBPJAC_KIND_TEXT) {
            INSIST(strlen(sbpjac_report_text(item)) < SIZE_MAX); /* ASan checks the terminator */
        }
        if (sbpjac_report_kind(item) == SBPJAC_KIND_ARRAY && sbpjac_report_key(item)) {
            read_array(report, sbpjac_report_key(item), capped(sbpjac_report_count(item)));
        }
        read_report(item);
    }
}

static bool succeeded(const Caller *caller, sbpjac_status status)
{
    if (status != SBPJAC_OK) {
        const char *message = sbpjac_client_message(caller->client);
        fuzz_note_failure(message, strlen(message));
    }
    return status == SBPJAC_OK;
}

static void make_call(Caller *caller, uint8_t choice)
{
    caller->flags = choice / 32;
    caller->first = caller->flags & 4 ? 1 : 0;
    caller->count = sbpjac_problem_owned(caller->problem) - caller->first;
    if (succeeded(caller, calls[choice % 32 % (sizeof calls / sizeof *calls)](caller))) {
        read_report(caller->report);
    }
    sbpjac_report_destroy(caller->report);
    caller->report = NULL;
    while (caller->output_count > 0) {
        free(caller->outputs[--caller->output_count]);
    }
}

static void use_problem(Caller *caller, const char *choices, size_t choice_count)
{
    read_report(sbpjac_problem_description(caller->problem));
    caller->dofs = capped(sbpjac_problem_dofs(caller->problem));
    caller->owned_dofs = capped(sbpjac_problem_owned_dofs(caller->problem));
    caller->input = calloc((size_t)caller->dofs, sizeof(double));
    INSIST(caller->input && sbpjac_point_create(caller->problem, &caller->point) == SBPJAC_OK);
    succeeded(caller, sbpjac_point_set_u(caller->point, caller->input, caller->dofs));
    for (size_t i = 0; i < choice_count && i < MAX_CALLS; i++) {
        make_call(caller, (uint8_t)choices[i]);
    }
    sbpjac_point_destroy(caller->point);
    free(caller->input);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    Messages input = {data, size};
    size_t choice_count = 0;
    char *choices = messages_take(&input, &choice_count);
    scripted_connection_load(input);

    Caller caller = {0};
    INSIST(sbpjac_client_create(&caller.client) == SBPJAC_OK);
    if (choices && succeeded(&caller, sbpjac_client_connect(caller.client, "ipc://scripted")) &&
        succeeded(&caller, sbpjac_problem_open_text(caller.client, "name: rod", NULL, NULL,
                                                    &caller.problem))) {
        use_problem(&caller, choices, choice_count);
    }
    sbpjac_problem_close(caller.problem);
    sbpjac_client_destroy(caller.client);
    free(choices);
    return 0;
}
