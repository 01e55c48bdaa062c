/* Which stages a batch is to run, in which mode, and on which values. */
#ifndef ASSEMBLY_ENGINE_EVALUATION_H
#define ASSEMBLY_ENGINE_EVALUATION_H

#include "assembly/engine/tables.h"

/* What the records get. */
typedef enum {
    MODE_VALUE,           /* f */
    MODE_TANGENT,         /* the change of f, along the seeds */
    MODE_ADJOINT,         /* the derivative of (B seeds) . f by each operand */
    MODE_PACKED_JACOBIAN, /* of one stage that derives a field */
    MODE_SLICED_JACOBIAN, /* of the residual's stages */
    MODE_OWN_JACOBIAN,    /* the sliced one, without the derivative by the neighbours' traces */
} Mode;

/* The columns values[node * stride + i], for i < width. */
typedef struct {
    const double *values;
    int stride;
    int width;
} NodeTable;

typedef enum {
    TABLE_FIELDS,
    TABLE_SEEDS, /* for a tangent, the changes of the fields; for an adjoint, w in w . output */
    TABLE_COUNT
} TableId;

struct Evaluation {
    const Assembler *assembler;
    const Point *point;
    Isa isa;
    Mode mode;
    NodeTable tables[TABLE_COUNT];
    int32_t seeded_count; /* an adjoint's seeds are zero in the elements from this one on */

    /* The stages that have a program to run, at this point and in this mode. */
    int stage_count;
    const Stage *stages[MAX_STAGES];

    /* What follows from their programs. */
    Program largest;               /* has the greatest of their sizes */
    unsigned gathers[TABLE_COUNT]; /* those of each table that they read */
    unsigned written;              /* the gathers whose records they write */
    bool adds;                     /* to records that start as zero; else each is written once */
    int width;                     /* of a record */
    int own_planes;                /* by the first operands */
    int planes;
};

/* The leading columns of the fields. The state alone comes from its own array, which is whole even
 * where the fields were derived for a few elements. */
NodeTable leading_columns(const Assembler *assembler, const double *state, const double *fields,
                          int width);

/* For a sweep, at a point that has the fields which it reads. Only a tangent or an adjoint reads
 * the seeds. The evaluation borrows the point and the stages. */
Evaluation sweep_evaluation(const Assembler *assembler, Isa isa, const Point *point,
                            const Sweep *sweep, Mode mode, NodeTable seeds);

/* A stage that only runs a program, at the nodes or on the own traces. It lasts to the end of the
 * block that it is written in. */
#define PROGRAM_STAGE(text, gather, program)                                                       \
    ((Stage){.name = (text),                                                                       \
             .test = (gather),                                                                     \
             .operands = {gather},                                                                 \
             .functions = &(                                                                       \
                 PointFunction){.forms = {[FORM_VALUE] = (program), [FORM_TANGENT] = (program)}},  \
             .function_count = 1})

/* For such stages, whose program reads `width` columns of the fields and, unless they are NULL,
 * of their changes. */
Evaluation program_evaluation(const Assembler *assembler, Isa isa, const Point *point,
                              const Stage *stages, int count, int width, const double *changes);

/* The form in which a stage's function runs. An adjoint runs it once for each operand. */
Form evaluation_form(const Evaluation *evaluation, const Stage *stage,
                     const PointFunction *function, int operand);

/* The gather whose records that run writes. An element's trace is also the second operand of its
 * neighbour's face function. To write only its own records, the element runs that function itself,
 * with the sides swapped. */
static inline Gather evaluation_target(const Evaluation *evaluation, const Stage *stage,
                                       int operand)
{
    return evaluation->mode != MODE_ADJOINT || is_on_faces(stage) ? stage->test
                                                                  : stage->operands[operand];
}

/* How many times a stage runs. The adjoint of a conservative flux needs no run of the neighbour's
 * function: it multiplies its own by the jump in the seeds. */
static inline int evaluation_runs(const Evaluation *evaluation, const Stage *stage)
{
    const bool has_second = stage->operands[1] != GATHER_NONE && !stage->is_conservative;
    return evaluation->mode == MODE_ADJOINT && has_second ? 2 : 1;
}

/* What a message puts before the name of a stage, such as "the change of ". */
const char *evaluation_subject(const Evaluation *evaluation);

static inline double stage_factor(const Stage *stage, const Point *point)
{
    return (stage->factor ? stage->factor(point) : 1) * (stage->share ? stage->share(point) : 1);
}

#endif
