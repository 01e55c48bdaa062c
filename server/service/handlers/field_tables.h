/* Puts a model's fields and outputs in a reply, from tables with one row for each place. */
#ifndef SERVICE_HANDLERS_FIELD_TABLES_H
#define SERVICE_HANDLERS_FIELD_TABLES_H

#include "service/handlers/call.h"

typedef struct {
    int64_t rows;
    const double *fields;  /* [row][field]; may be NULL if the model derives none */
    const double *outputs; /* [row][component]; may be NULL if the model has none */
} FieldTables;

/* Adds `u`. */
Status add_variables(Call *call, const Problem *problem, FieldTables tables, Error *error);

/* Adds `q`, `w` and `viscosity`, as far as the model has them, and the map `outputs`. */
Status add_fields_and_outputs(Call *call, const Problem *problem, FieldTables tables, Error *error);

static inline int output_width(const Physics *physics)
{
    return physics->outputs ? physics->outputs->output_count : 0;
}

#endif
