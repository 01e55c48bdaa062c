/* Which of the model's programs a batch is to run, and on which values. */
#ifndef ASSEMBLY_EVALUATION_H
#define ASSEMBLY_EVALUATION_H

#include "assembly/tables.h"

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
} Evaluation;

/* A program at the nodes, of the point's fields, with all its results in one record. */
Evaluation node_evaluation(const Assembler *assembler, const Team *team, const Point *point,
                           const Program *program, const char *term);

/* The fluxes and the source, or their derivatives, at the point's fields. */
Evaluation flux_evaluation(const Assembler *assembler, const Team *team, const Point *point,
                           Form form);

/* u-hat or its derivatives, at the point's u. */
Evaluation trace_evaluation(const Assembler *assembler, const Team *team, const Point *point,
                            Form form);

#endif
