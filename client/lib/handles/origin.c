#include "client/lib/handles/origin.h"

#include <stdlib.h>
#include <string.h>

#include "client/lib/handles/report.h"

enum {
    NO_GENERATION = -1
};

/* Far above any real size, and low enough that no count of a result's bytes can overflow. */
static const int64_t MAX_DOFS = INT64_C(1) << 40;
static const int64_t MAX_VARIABLES = INT64_C(1) << 16;

/* Each element, owned or not, has at least one node. A reply without `owned` has no ghosts. */
static Status read_owned(const Reply *reply, ProblemSizes *sizes, Error *error)
{
    sizes->owned = sizes->elements;
    sizes->owned_nodes = sizes->nodes;
    if (!reply_find(reply, "owned")) {
        return STATUS_OK;
    }
    TRY(reply_integer(reply, "owned", 1, sizes->elements, &sizes->owned, error));
    const int64_t ghosts = sizes->elements - sizes->owned;
    TRY(reply_integer(reply, "owned_nodes", ghosts > 0 ? sizes->owned : sizes->nodes,
                      sizes->nodes - ghosts, &sizes->owned_nodes, error));
    int64_t dofs = sizes->owned_nodes * sizes->variables;
    return reply_integer(reply, "owned_dofs", dofs, dofs, &dofs, error);
}

static Status read_description(const Reply *reply, sbpjac_problem *problem, Error *error)
{
    ProblemSizes *sizes = &problem->sizes;
    TRY(reply_integer(reply, "dim", 1, 3, &problem->dim, error));
    TRY(reply_integer(reply, "nodes", 1, MAX_DOFS, &sizes->nodes, error));
    TRY(reply_integer(reply, "elements", 1, sizes->nodes, &sizes->elements, error));
    TRY(report_from_reply(problem->client, reply, &problem->description));

    sizes->variables = sbpjac_report_count(sbpjac_report_find(problem->description, "variables"));
    bool named = sizes->variables >= 1 && sizes->variables <= MAX_VARIABLES;
    for (int64_t variable = 0; named && variable < sizes->variables; variable++) {
        named = sbpjac_problem_variable_name(problem, variable) != NULL;
    }
    if (!named) {
        return fail_bad_key("variables", error);
    }
    int64_t dofs = sbpjac_problem_dofs(problem);
    TRY(reply_integer(reply, "dofs", dofs, dofs < MAX_DOFS ? dofs : MAX_DOFS, &dofs, error));
    return read_owned(reply, sizes, error);
}

/* Whether `now` holds all that `first` does. A later daemon may tell more. */
static bool agrees(const sbpjac_report *first, const sbpjac_report *now)
{
    const int kind = sbpjac_report_kind(first);
    if (kind == SBPJAC_KIND_NONE || kind != sbpjac_report_kind(now)) {
        return kind == SBPJAC_KIND_NONE;
    }
    if (kind == SBPJAC_KIND_TEXT) {
        return strcmp(sbpjac_report_text(first), sbpjac_report_text(now)) == 0;
    }
    if (kind == SBPJAC_KIND_NUMBER || kind == SBPJAC_KIND_BOOLEAN) {
        return sbpjac_report_number(first) == sbpjac_report_number(now);
    }
    bool is_same =
        kind == SBPJAC_KIND_MAP || sbpjac_report_count(first) == sbpjac_report_count(now);
    const sbpjac_report *item = NULL;
    for (int64_t i = 0; is_same && (item = sbpjac_report_item(first, i)); i++) {
        const char *key = sbpjac_report_key(item);
        is_same = agrees(item, key ? sbpjac_report_find(now, key) : sbpjac_report_item(now, i));
    }
    return is_same;
}

/* Real numbers are left out, since another processor may round them otherwise. */
static Status check_description(const Reply *reply, const sbpjac_problem *problem, Error *error)
{
    static const char *const keys[] = {"partition",   "dim",        "elements", "nodes",
                                       "dofs",        "variables",  "fields",   "integrals",
                                       "block_sizes", "fingerprint"};
    sbpjac_report *now = NULL;
    TRY(report_from_reply(problem->client, reply, &now));
    Status status = STATUS_OK;
    for (size_t i = 0; status == STATUS_OK && i < sizeof keys / sizeof *keys; i++) {
        if (!agrees(sbpjac_report_find(problem->description, keys[i]),
                    sbpjac_report_find(now, keys[i]))) {
            status =
                FAIL(error, STATUS_BAD_CASE,
                     "the daemon lost the problem, and the one that it has now differs in '%s'",
                     keys[i]);
        }
    }
    sbpjac_report_destroy(now);
    return status;
}

static Status read_opening(const Reply *reply, void *result, Error *error)
{
    sbpjac_problem *problem = result;
    Origin *origin = &problem->origin;
    ProblemId id = {.earlier = origin->id};
    TRY(reply_id(reply, "problem", id.text, error));
    Status status = origin->id ? check_description(reply, problem, error)
                               : read_description(reply, problem, error);
    ProblemId *kept = status == STATUS_OK ? malloc(sizeof *kept) : NULL;
    if (!kept) {
        if (origin->keys.creates) {
            client_close_later(problem->client, "problem", id.text);
        }
        return status == STATUS_OK ? FAIL_NO_MEMORY(error) : status;
    }
    *kept = id;
    origin->id = kept;
    origin->generation = problem->client->generation;
    return STATUS_OK;
}

/* An id dies with its daemon, so a problem that was joined is sought by its name, if it has one. */
Status origin_restore(sbpjac_problem *problem)
{
    const Request *keys = &problem->origin.keys;
    const char *name = sbpjac_report_text(sbpjac_report_find(problem->description, "name"));
    Request request;
    request_begin(&request, "open");
    if (name && !keys->creates) {
        request_put_text(&request, "problem", name);
    } else {
        request_put_keys(&request, keys);
    }
    return client_call(problem->client, &request, read_opening, problem);
}

bool origin_is_lost(const sbpjac_problem *problem)
{
    const Origin *origin = &problem->origin;
    const bool has_name = sbpjac_report_text(sbpjac_report_find(problem->description, "name"));
    return origin->generation != problem->client->generation && !origin->is_closed &&
           (origin->keys.creates || has_name);
}

bool origin_note_missing(sbpjac_problem *problem)
{
    if (problem->client->has_expired) {
        problem->origin.generation = NO_GENERATION;
    } else {
        origin_note_closed(problem);
    }
    return origin_is_lost(problem);
}

void origin_note_closed(const sbpjac_problem *problem)
{
    for (sbpjac_problem *other = problem->client->problems; other; other = other->next) {
        if (strcmp(sbpjac_problem_id(other), sbpjac_problem_id(problem)) == 0) {
            other->origin.is_closed = true;
        }
    }
}
