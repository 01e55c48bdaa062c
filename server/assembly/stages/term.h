/* A term of the scheme is a file of this folder, and a row of the table in terms.c. It adds a few
 * stages, as assembly/engine/stage.h describes them. docs/internals.md works through one. */
#ifndef ASSEMBLY_STAGES_TERM_H
#define ASSEMBLY_STAGES_TERM_H

#include "assembly/engine/stage.h"
#include "model/physics/builder.h"

/* A term gets the scheme so far, and the model, to write formulas with. The model's builder also
 * has the arena and the error. */
typedef struct {
    Status (*add)(Scheme *scheme, Builder *model);
} SchemeTerm;

/* Adds a field of `count` components after all others, for the term's own use. */
Status add_field(Scheme *scheme, Builder *model, NamedField field, FieldId *id);

/* Adds a stage that has its functions. Stages that derive a field run in the order that they are
 * added in, and before all those of the residual. */
Status add_stage(Scheme *scheme, Builder *model, Stage stage);

/* Writes the values of a stage's f into the draft, and their number. It reads the operands as
 * INPUT_U and INPUT_U_OTHER. Between two elements it is called for each side, and gives the flux
 * out of that side. The model's evaluator then knows which side is the left one. */
typedef Status StageFormula(const Scheme *scheme, Builder *model, Draft *draft);

/* Generates a stage's functions and their derivatives from a formula, and adds it. One that reads
 * the neighbour's trace leaves the boundaries out. */
Status add_generated_stage(Scheme *scheme, Builder *model, Stage stage, StageFormula *formula);

/* The columns of the fields, up to the end of this one. */
static inline int columns_through(const Scheme *scheme, FieldId field)
{
    return scheme->named[field].first + scheme->named[field].count;
}

#endif
