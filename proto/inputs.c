#include "proto/inputs.h"

#include <string.h>

#define TABLE_ROW(id, key, ...) {.name = #key, __VA_ARGS__},
const PointInput POINT_INPUT_TABLE[POINT_INPUT_COUNT] = {POINT_INPUTS(TABLE_ROW)};

PointInputId point_input_find(const char *name)
{
    PointInputId id = 0;
    while (id < POINT_INPUT_COUNT && strcmp(POINT_INPUT_TABLE[id].name, name) != 0) {
        id++;
    }
    return id;
}

bool point_input_is_term(const PointInput *input)
{
    return input->help != NULL;
}

bool point_input_takes_number(const PointInput *input)
{
    return input->kind != TAKES_ARRAY && input->kind != TAKES_PARAMETERS;
}

bool point_input_takes_array(const PointInput *input)
{
    return input->kind == TAKES_ARRAY || input->kind == TAKES_NUMBER_OR_ARRAY;
}

PointExtent point_extent(PointInputShape shape, const PointSizes *sizes)
{
    const int64_t nodes = sizes->nodes;
    const PointExtent extents[] = {
        [ONE_PER_ELEMENT] = {1, {sizes->elements}, .meaning = "one per element"},
        [ONE_PER_NODE] = {1, {nodes}, .meaning = "one per node"},
        [ONE_PER_UNKNOWN] = {2, {nodes, sizes->variables}, .meaning = "nodes times variables"},
        [ONE_PER_Q] = {3,
                       {nodes, sizes->variables, sizes->dim},
                       .meaning = "nodes times variables times dim"},
        [ONE_PER_W] = {2,
                       {nodes, sizes->w_components},
                       .meaning = "nodes times the components of w"},
    };
    PointExtent extent = extents[shape];
    extent.count = 1;
    for (int axis = 0; axis < extent.rank; axis++) {
        extent.count *= extent.lengths[axis];
    }
    return extent;
}

const char *point_need_name(PointInputNeed need)
{
    static const char *const names[NEEDS_COUNT] = {
        [NEEDS_VISCOSITY] = "artificial viscosity",
        [NEEDS_GRADIENT] = "gradient q",
        [NEEDS_CONSTRAINT] = "constraint, and so no w",
        [NEEDS_WAVE_SPEED] = "wave_speed(u, n), which it is made from",
    };
    return names[need];
}
