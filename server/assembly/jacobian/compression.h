/* Puts one element's blocks into compressed rows, a few panels at a time.
 *
 * The rows of one node are equally long, and follow one another. Panels must come in the order of
 * their columns, and each adds its squares to the ends of the rows that read it. */
#ifndef ASSEMBLY_JACOBIAN_COMPRESSION_H
#define ASSEMBLY_JACOBIAN_COMPRESSION_H

#include "assembly/engine/tables.h"
#include "assembly/pattern/sparsity.h"
#include "assembly/pattern/stencil.h"

/* Counted in entries, from the start of the element's rows. */
typedef struct {
    int64_t end;    /* of the node's first row, so far */
    int64_t length; /* of each of its rows, once they are complete */
} NodeRows;

typedef struct {
    const Assembler *assembler;
    const Sparsity *sparsity;
    NodeRows *nodes;
    const Coupling *const *couplings; /* [block] of the element at hand */
} Compressor;

void compressor_prepare(Compressor *compressor, const Assembler *assembler,
                        const Sparsity *sparsity, Scratch *scratch);

/* Returns how many entries the element's rows have. */
size_t compressor_start(Compressor *compressor, int32_t row);

/* The first of a block's column nodes, from `first` up to `end`, that no row reads; or `end`. */
int compressor_reach(const Compressor *compressor, int block, int first, int end);

/* Takes the columns of `count` nodes of a block, from `first` on. */
void compress_panels(const Compressor *compressor, int block, int first, int count,
                     const double *panels, double *rows);

/* Takes all of the element's column-major blocks. */
void compress_blocks(const Compressor *compressor, int count, const double *blocks, double *rows);

#endif
