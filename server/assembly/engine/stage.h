/* A scheme is a list of stages. As in libCEED (Brown and others), each adds one term to a field:
 *
 *     output += B^T f(B_1 x, B_2 x)
 *
 * x is the fields at the nodes: the state, and what earlier stages derived from it. Each B is a
 * linear gather, from the nodes to the points where f is evaluated. f is a generated function of
 * one point. The residual, J v, J^T w, the blocks, the pattern and the ghosts are each written
 * once, over this list. The stages themselves are in assembly/stages. */
#ifndef ASSEMBLY_ENGINE_STAGE_H
#define ASSEMBLY_ENGINE_STAGE_H

#include "assembly/engine/point.h"
#include "assembly/engine/team.h"
#include "model/physics/physics.h"

/* On a face, B^T stands for the lift -I^T W, with the weights W of the face's rule. So a function
 * there is a flux out of the element. An element's records lie in the order of these gathers. */
typedef enum {
    GATHER_NONE,
    GATHER_Q,               /* Q_d x at each node, for each reference direction d */
    GATHER_NODES,           /* x itself */
    GATHER_OWN_TRACE,       /* I x at the points of each face */
    GATHER_NEIGHBOUR_TRACE, /* the neighbour's I x at the same points; nothing on a boundary */
    GATHER_VERTEX_MEAN      /* at each node, as in assembly/engine/vertex_mean.h */
} Gather;

/* The first four are the model's, and may have no components. A term can add more after these. */
typedef enum {
    FIELD_STATE,
    FIELD_GRADIENT,
    FIELD_AUXILIARY,
    FIELD_VISCOSITY,
    FIELD_RESIDUAL, /* R, which no stage reads */
    MAX_NAMED_FIELDS = 16
} FieldId;

/* Has bit(field) for each of its members. A set of gathers works in the same way. */
typedef unsigned FieldSet;

static inline unsigned bit(int member)
{
    return 1U << member;
}

/* Some consecutive columns of the table fields[node][column]. */
typedef struct {
    int first;
    int count;
    bool is_over_mass; /* its stages add up to M times the field */
    /* NULL, or gives the values [node][count] at which a point freezes the field, or else NULL. */
    const double *(*frozen)(const Point *point);
} NamedField;

/* The time derivative of a derived field y is shift y + offset. */
typedef struct {
    double shift;
    const double *offset; /* [node][component], or NULL for zero */
} Rate;

typedef struct Evaluation Evaluation;

/* Members after `function_count` may be left zero. */
typedef struct {
    /* What a message calls f if it fails at a node; NULL if it only passes on its operands' faults.
     */
    const char *name;
    FieldId output;
    /* B: Q, the nodes or the own trace. With Q, f gives one value for each direction. */
    Gather test;
    /* B_1 and B_2, which f reads as INPUT_U and INPUT_U_OTHER. At the nodes they are the nodes, and
     * perhaps Q, which gathers the state alone. On faces they are the own trace, and perhaps the
     * neighbour's. A stage with the vertex mean has no f, and replaces its output by that mean. */
    Gather operands[2];
    FieldId last_input; /* x is the fields up to this one */

    /* f. On faces: one for all of them; one for FACE_LEFT and one for FACE_RIGHT, which leaves the
     * boundaries out; or those two and one for each boundary condition. */
    const PointFunction *functions;
    int function_count;

    bool is_conservative; /* the other side of a face has the same f, with the other sign */
    bool is_along_lines;  /* with Q on both sides, value d reads only direction d */
    bool is_optional;     /* with the factor 0 it need not run, not even to check the state */
    FieldSet assumed;     /* what the pattern takes f to read, whatever its formula does */
    double (*factor)(const Point *point); /* a factor on f */
    double (*share)(const Point *point);  /* another, for a later term to blend the stage with */
    Rate (*rate)(const Point *point);     /* what f reads as INPUT_SHIFT and INPUT_OFFSET */

    /* For an output that is defined implicitly: writes it to fields[node][column], given the
     * evaluation of f's value. The derivatives of f are those of the output. */
    Status (*solve)(const Evaluation *values, Team *team, Elements elements, double *fields,
                    Error *error);

    /* What each operand reads, on FACE_LEFT (or at the nodes), FACE_RIGHT and FACE_BOUNDARY.
     * add_stage finds this. */
    FieldSet reads[INTERIOR_SIDES + 1][2];
} Stage;

static inline bool is_on_faces(const Stage *stage)
{
    return stage->test == GATHER_OWN_TRACE;
}

/* Consecutive stages that add to one field, and so run in one loop over the elements. A vertex mean
 * replaces its field, and is a sweep of its own. */
typedef struct {
    const Stage *stages;
    int stage_count;
    NamedField output;
    int width; /* the leading columns of the fields that its stages gather */

    /* What it reads: of an element itself, and of the neighbour across a FACE_LEFT or FACE_RIGHT.
     * A sweep that gathers traces and derives a field reads the state alone. */
    FieldSet reads_own;
    FieldSet reads_across[INTERIOR_SIDES];
    bool has_face_stages; /* even an own trace needs the neighbour, for its rule and its size */
} Sweep;

static inline FieldId sweep_output(const Sweep *sweep)
{
    return sweep->stages->output;
}

static inline bool is_vertex_mean(const Sweep *sweep)
{
    return sweep->stages->operands[0] == GATHER_VERTEX_MEAN;
}

/* The values at which a point freezes the sweep's output, so that it does not run; or NULL. */
static inline const double *frozen_output(const Sweep *sweep, const Point *point)
{
    return sweep->output.frozen ? sweep->output.frozen(point) : NULL;
}

enum {
    MAX_STAGES = 32
};

/* Lives in the arena that it was built in, and never changes. */
typedef struct Scheme {
    const Physics *physics;
    bool is_smoothed;
    bool reads_size; /* whether any program has INPUT_SIZE */
    int field_count; /* the columns of the fields: the model's, and then any others */
    int named_count;
    NamedField named[MAX_NAMED_FIELDS];
    int stage_count;
    Stage stages[MAX_STAGES];
    int derived_count;         /* the sweeps that derive fields, in their order */
    Sweep sweeps[MAX_STAGES];  /* those, and then the residual's */
    FieldSet averaged;         /* the fields that a vertex mean replaces */
    bool derives_across_faces; /* whether any derived field depends on the neighbours' traces */
} Scheme;

static inline const Sweep *residual_sweep(const Scheme *scheme)
{
    return &scheme->sweeps[scheme->derived_count];
}

#endif
