/* Which of the model's programs a batch is to run, and on which values. */
#ifndef ASSEMBLY_ENGINE_EVALUATION_H
#define ASSEMBLY_ENGINE_EVALUATION_H

#include "assembly/engine/tables.h"

/* Any of the programs may be NULL. */
typedef struct {
    const Assembler *assembler;
    const Point *point;
    Isa isa;
    const double *fields;  /* [node][field_count]: u alone, or with the derived fields; or NULL */
    const double *changes; /* like them, for a tangent; or NULL */
    int field_count;
    int width;  /* of a record */
    int pieces; /* the planes by each side */

    const Program *at_nodes;
    const char *node_term; /* what messages call its results */
    const Program *source;
    const Program *at_traces;         /* on the element's own side of each face; or else */
    const PointFunction *face_fluxes; /* in the form below */
    Form face_form;
    const Homotopy *homotopy; /* whose fluxes are blended in, as the point says */
} Evaluation;

/* What stands for a form where there is no other side. */
static inline Form own_form(Form form)
{
    return form == FORM_BY_BOTH ? FORM_BY_OWN : form;
}

/* A program at the nodes, of the point's fields, with all its results in one record. */
Evaluation node_evaluation(const Assembler *assembler, const Team *team, const Point *point,
                           const Program *program, const char *term);

/* The fluxes and the source, or their derivatives, at the point's fields. */
Evaluation flux_evaluation(const Assembler *assembler, const Team *team, const Point *point,
                           Form form);

/* u-hat or its derivatives, at the point's u. */
Evaluation trace_evaluation(const Assembler *assembler, const Team *team, const Point *point,
                            Form form);

/* The derivative of w and v by u and q, at the point's fields. */
Evaluation closure_evaluation(const Assembler *assembler, const Team *team, const Point *point);

#endif
