/* The quadrature rules of faces, and the pairing of their points. */
#include "geometry/faces.h"

#include <math.h>

#include "operators/operator_build.h"

/* Far above round-off, and far below the distance between two points of a rule. */
static const double SAME_POINT = 1e-12;

enum {
    /* A symmetry of a face is fixed by where it takes the first two vertices. */
    ORIENTATIONS = MAX_FACE_VERTICES * MAX_FACE_VERTICES
};

/* One side of a face: a face of an element type. */
typedef struct {
    int type;
    int face;
} Side;

/* The face operators and the permutation that two sides use when they meet in one orientation. A
 * grid has few of either, so 16 bits index them. */
typedef struct {
    bool is_known;
    uint16_t face_operator;
    uint16_t neighbour_face_operator;
    uint16_t permutation;
} Pairing;

typedef struct {
    Arena *arena;
    Grid *grid;
    int own_count;     /* the types' own face operators, which come first among the grid's */
    int *first_own;    /* [type]: the own face operator of its face 0 */
    Pairing *pairings; /* [own face operator][that of the other side][orientation] */
} FaceRules;

/* Where a point of a face lies in the reference element of the face's other side. */
static void point_across(ShapeId shape, const uint8_t *corners, const double *point, double *across)
{
    const Shape *reference = &shapes[shape];
    double weights[MAX_VERTICES];
    shape_vertex_weights(shape, point, weights);
    for (int d = 0; d < reference->dim; d++) {
        across[d] = 0;
        for (int i = 0; i < reference->vertex_count; i++) {
            across[d] += weights[i] * reference->vertices[corners[i]][d];
        }
    }
}

/* The index of the point with this position and weight, or -1. */
static int find_point(const Rule *rule, const double *point, double weight)
{
    const int dim = shapes[rule->shape].dim;
    for (int k = 0; k < rule->count; k++) {
        bool is_same = fabs(rule->weights[k] - weight) < SAME_POINT;
        for (int d = 0; d < dim && is_same; d++) {
            is_same = fabs(rule->points[k * dim + d] - point[d]) < SAME_POINT;
        }
        if (is_same) {
            return k;
        }
    }
    return -1;
}

/* Whether two rules are the same in this orientation. `permutation` may be NULL. */
static bool match_rules(const Rule *rule, const Rule *other, const uint8_t *corners,
                        int *permutation)
{
    if (rule->count != other->count) {
        return false;
    }
    for (int k = 0; k < rule->count; k++) {
        double across[MAX_DIM] = {0};
        point_across(rule->shape, corners, rule->points + k * shapes[rule->shape].dim, across);
        const int match = find_point(other, across, rule->weights[k]);
        if (match < 0) {
            return false;
        }
        if (permutation) {
            permutation[k] = match;
        }
    }
    return true;
}

static const Rule *rule_of(const FaceRules *rules, int face_operator)
{
    return &rules->grid->face_operators[face_operator].on_rule.rule;
}

static Status add_own_face_operators(FaceRules *rules, Error *error)
{
    Grid *grid = rules->grid;
    for (int type = 0; type < grid->type_count; type++) {
        const Operator *sbp = grid->types[type].sbp;
        rules->first_own[type] = grid->face_operator_count;
        for (int face = 0; face < shapes[sbp->shape].face_count; face++) {
            const GridFaceOperator own = {type, true, sbp->faces[face]};
            TRY(APPEND(rules->arena, grid->face_operators, grid->face_operator_count, own, error));
        }
    }
    rules->own_count = grid->face_operator_count;
    return STATUS_OK;
}

static uint16_t own_face_operator(const FaceRules *rules, Side side)
{
    return (uint16_t)(rules->first_own[side.type] + side.face);
}

/* Finds or makes a side's face operator on a rule. */
static Status face_operator_on(FaceRules *rules, Side side, const Rule *rule, uint16_t *index,
                               Error *error)
{
    Grid *grid = rules->grid;
    for (*index = 0; *index < grid->face_operator_count; ++*index) {
        const GridFaceOperator *known = &grid->face_operators[*index];
        if (known->type == side.type && known->on_rule.face == side.face &&
            match_rules(&known->on_rule.rule, rule, SAME_CORNERS, NULL)) {
            return STATUS_OK;
        }
    }
    GridFaceOperator made = {.type = side.type};
    TRY(operator_face_on_rule(rules->arena, grid->types[side.type].sbp, side.face, rule,
                              &made.on_rule, error));
    return APPEND(rules->arena, grid->face_operators, grid->face_operator_count, made, error);
}

/* The highest degree along either side of a face. */
static int face_degree(const Grid *grid, const Side sides[2])
{
    int degree = 0;
    for (int s = 0; s < 2; s++) {
        const ElementType *type = &grid->types[sides[s].type];
        const int *degrees = type->choice.degrees;
        for (int d = 0; d < grid->dim; d++) {
            const bool is_along = shapes[type->shape].is_simplex || d != sides[s].face / 2;
            degree = is_along && degrees[d] > degree ? degrees[d] : degree;
        }
    }
    return degree;
}

/* A diag-E side keeps its own rule, and with it its diagonal E. */
static Status common_rule(FaceRules *rules, const Side sides[2], Rule *rule, Error *error)
{
    for (int s = 0; s < 2; s++) {
        const Operator *sbp = rules->grid->types[sides[s].type].sbp;
        if (sbp->is_diag_e) {
            *rule = sbp->faces[sides[s].face].rule;
            return STATUS_OK;
        }
    }
    return rule_for_face(rules->arena, rule_of(rules, own_face_operator(rules, sides[0]))->shape,
                         face_degree(rules->grid, sides), rule, error);
}

static Status pair_sides(FaceRules *rules, const Side sides[2], const uint8_t *corners,
                         Pairing *pairing, Error *error)
{
    Grid *grid = rules->grid;
    uint16_t here = own_face_operator(rules, sides[0]);
    uint16_t there = own_face_operator(rules, sides[1]);
    if (!match_rules(rule_of(rules, here), rule_of(rules, there), corners, NULL)) {
        Rule common;
        TRY(common_rule(rules, sides, &common, error));
        TRY(face_operator_on(rules, sides[0], &common, &here, error));
        TRY(face_operator_on(rules, sides[1], &common, &there, error));
    }
    int *permutation;
    TRY(ALLOCATE(rules->arena, permutation, rule_of(rules, here)->count, error));
    if (!match_rules(rule_of(rules, here), rule_of(rules, there), corners, permutation)) {
        return FAIL(error, STATUS_INTERNAL, "the face rule of a %s is not symmetric",
                    shapes[grid->types[sides[0].type].shape].name);
    }
    *pairing = (Pairing){true, here, there, (uint16_t)grid->permutation_count};
    return APPEND(rules->arena, grid->permutations, grid->permutation_count, permutation, error);
}

/* A boundary face is matched with itself, and so keeps its own rule. */
static Status assign_face(FaceRules *rules, const Mesh *mesh, CellFace at, Error *error)
{
    Grid *grid = rules->grid;
    const MeshFace *face = cell_face(mesh, at);
    const bool is_interior = face->neighbour != NO_NEIGHBOUR;
    const Side own = {grid->element_types[at.cell], at.face};
    const Side other =
        is_interior ? (Side){grid->element_types[face->neighbour], face->neighbour_face} : own;
    const uint8_t *corners = is_interior ? face->corners : SAME_CORNERS;
    const int orientation = grid->dim > 1 ? corners[0] * MAX_FACE_VERTICES + corners[1] : 0;
    const int pair =
        own_face_operator(rules, own) * rules->own_count + own_face_operator(rules, other);
    Pairing *pairing = &rules->pairings[pair * ORIENTATIONS + orientation];
    if (!pairing->is_known) {
        TRY(pair_sides(rules, (Side[]){own, other}, corners, pairing, error));
    }
    grid->faces[grid->face_offsets[at.cell] + at.face] =
        (GridFace){.first_point = grid->face_point_count,
                   .neighbour = face->neighbour,
                   .patch = face->patch,
                   .face_operator = pairing->face_operator,
                   .neighbour_face_operator = pairing->neighbour_face_operator,
                   .permutation = pairing->permutation};
    grid->face_point_count += rule_of(rules, pairing->face_operator)->count;
    return STATUS_OK;
}

Status face_rules_assign(Arena *arena, Arena *scratch, const Mesh *mesh, Grid *grid, Error *error)
{
    FaceRules rules = {.arena = arena, .grid = grid};
    TRY(ALLOCATE(scratch, rules.first_own, grid->type_count, error));
    TRY(add_own_face_operators(&rules, error));
    TRY(ALLOCATE(scratch, rules.pairings, rules.own_count * rules.own_count * ORIENTATIONS, error));
    TRY(ALLOCATE(arena, grid->faces, grid->face_offsets[grid->element_count], error));
    for (CellFace at = {0}; at.cell < mesh->cell_count; at = cell_face_next(mesh, at)) {
        TRY(assign_face(&rules, mesh, at, error));
    }
    return STATUS_OK;
}
