/* The Jacobian at one point, in the forms that server/linear takes: a source of blocks for a
 * preconditioner's set-up, and a linear system for a Krylov method. */
#ifndef ASSEMBLY_JACOBIAN_SYSTEM_H
#define ASSEMBLY_JACOBIAN_SYSTEM_H

#include "assembly/engine/point.h"
#include "assembly/engine/team.h"
#include "linear/krylov/gmres.h"
#include "linear/preconditioners/preconditioner.h"

/* J x = b, or J^T x = b. It borrows everything, and must outlive what the functions below give. */
typedef struct {
    const Assembler *assembler;
    Team *team;
    const Point *point;
    const Preconditioner *preconditioner; /* of this problem, at any point; set-up needs none */
    bool transpose;
} JacobianSystem;

/* The blocks of J, never transposed. Their patterns belong to the assembler. */
MatrixSource jacobian_matrix_source(const JacobianSystem *jacobian);

/* Writes P v, or P^T v, to another array than v. Both cover the owned elements. */
Status jacobian_precondition(const JacobianSystem *jacobian, const double *v, double *result,
                             Error *error);

/* The system as gmres_solve takes it. Its products are exact, and form no blocks. */
LinearSystem jacobian_linear_system(JacobianSystem *jacobian);

#endif
