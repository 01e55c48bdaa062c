/* Factors of the Jacobian at one point, and the linear solves that they precondition.
 *
 * The caller supplies the large arrays, so that it can reuse their memory from one point to the
 * next. They start on a cache line, and may hold anything. */
#ifndef ASSEMBLY_FACTORS_H
#define ASSEMBLY_FACTORS_H

#include "assembly/assembler.h"
#include "linear/krylov/gmres.h"
#include "linear/preconditioners/band.h"

typedef enum {
    FACTORS_JACOBI,
    FACTORS_ILU,
    FACTORS_DIRECT /* exact, and O(n) in one dimension */
} FactorKind;

typedef enum {
    ORDERING_MESH,
    ORDERING_MDF,
    ORDERING_COUNT
} Ordering;

typedef struct {
    FactorKind kind;
    Ordering ordering;     /* of ILU */
    bool single_precision; /* stores floats, rounded from the factors in doubles; not if direct */
    const double *row_weights; /* NULL, or those of a solve, which tell the variables' units */
} FactorRequest;

typedef struct {
    FactorRequest request;
    BlockMatrix matrix;
    Order order;
    const double *units; /* NULL, or [variable]: the factors are those of U^-1 J U */
    const Band *band; /* takes the place of the matrix's values, if the Thomas algorithm cannot */
} Factors;

typedef struct {
    size_t storage; /* lasts as long as the factors */
    size_t scratch; /* only while they are made */
} FactorBytes;

FactorBytes factors_measure(const Assembler *assembler, FactorRequest request);

typedef struct {
    Arena *arena; /* for the order, the units and the band */
    void *storage;
    void *scratch;
} FactorMemory;

/* A pivot that has no inverse fails with `singular` and its element. */
Status factors_make(const Assembler *assembler, Team *team, const Point *point,
                    FactorRequest request, FactorMemory memory, Factors *factors, Error *error);

/* Writes P v or P^T v, where P is the factors' approximation of J^-1, to another array than v. */
Status factors_apply(const Factors *factors, Team *team, bool transpose, const double *v,
                     double *result, Error *error);

/* J x = b or J^T x = b, with the factors of the same point. It borrows everything. */
typedef struct {
    const Assembler *assembler;
    Team *team;
    const Point *point;
    const Factors *factors;
    bool transpose;
} JacobianSystem;

/* The system as gmres_solve takes it. Its products are exact, and form no blocks. */
LinearSystem jacobian_system(JacobianSystem *jacobian);

#endif
