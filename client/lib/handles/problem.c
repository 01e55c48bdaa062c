#include "client/lib/handles/problem.h"

#include <stdlib.h>

Status problem_create(sbpjac_client *client, sbpjac_problem **made)
{
    *made = calloc(1, sizeof **made);
    if (!*made) {
        return FAIL_NO_MEMORY(&client->error);
    }
    (*made)->client = client;
    (*made)->next = client->problems;
    client->problems = *made;
    request_begin_keys(&(*made)->origin.keys);
    return STATUS_OK;
}

static void release_origin(Origin *origin)
{
    request_discard(&origin->keys);
    while (origin->id) {
        ProblemId *earlier = origin->id->earlier;
        free(origin->id);
        origin->id = earlier;
    }
}

void sbpjac_problem_detach(sbpjac_problem *problem)
{
    if (!problem) {
        return;
    }
    if (problem->client) {
        sbpjac_problem **place = &problem->client->problems;
        while (*place != problem) {
            place = &(*place)->next;
        }
        *place = problem->next;
    }
    release_origin(&problem->origin);
    sbpjac_report_destroy(problem->description);
    pattern_free(&problem->diagonal);
    pattern_free(&problem->all);
    free(problem);
}

void problems_disown(sbpjac_client *client)
{
    for (sbpjac_problem *problem = client->problems; problem; problem = problem->next) {
        problem->client = NULL;
    }
}

const char *sbpjac_problem_id(const sbpjac_problem *problem)
{
    return problem && problem->origin.id ? problem->origin.id->text : "";
}

sbpjac_client *sbpjac_problem_client(const sbpjac_problem *problem)
{
    return problem ? problem->client : NULL;
}

int64_t sbpjac_problem_dim(const sbpjac_problem *problem)
{
    return problem ? problem->dim : 0;
}

int64_t sbpjac_problem_elements(const sbpjac_problem *problem)
{
    return problem ? problem->sizes.elements : 0;
}

int64_t sbpjac_problem_nodes(const sbpjac_problem *problem)
{
    return problem ? problem->sizes.nodes : 0;
}

int64_t sbpjac_problem_variables(const sbpjac_problem *problem)
{
    return problem ? problem->sizes.variables : 0;
}

int64_t sbpjac_problem_dofs(const sbpjac_problem *problem)
{
    return sbpjac_problem_nodes(problem) * sbpjac_problem_variables(problem);
}

int64_t sbpjac_problem_owned(const sbpjac_problem *problem)
{
    return problem ? problem->sizes.owned : 0;
}

int64_t sbpjac_problem_owned_nodes(const sbpjac_problem *problem)
{
    return problem ? problem->sizes.owned_nodes : 0;
}

int64_t sbpjac_problem_owned_dofs(const sbpjac_problem *problem)
{
    return sbpjac_problem_owned_nodes(problem) * sbpjac_problem_variables(problem);
}

const sbpjac_report *sbpjac_problem_description(const sbpjac_problem *problem)
{
    return problem ? problem->description : NULL;
}

const char *sbpjac_problem_variable_name(const sbpjac_problem *problem, int64_t variable)
{
    const sbpjac_report *description = sbpjac_problem_description(problem);
    const sbpjac_report *names = sbpjac_report_find(description, "variables");
    return sbpjac_report_text(sbpjac_report_item(names, variable));
}

void problem_begin_request(const sbpjac_problem *problem, Request *request, const char *op)
{
    request_begin_in(request, op, connection_take_buffer(&problem->client->connection));
    request_put_text(request, "problem", sbpjac_problem_id(problem));
}
