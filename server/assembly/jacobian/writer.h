/* What one thread needs to write a request's blocks: its batch, its buffers and its route. */
#ifndef ASSEMBLY_JACOBIAN_WRITER_H
#define ASSEMBLY_JACOBIAN_WRITER_H

#include "assembly/jacobian/chain.h"
#include "assembly/jacobian/compression.h"
#include "assembly/jacobian/output.h"
#include "assembly/jacobian/request.h"

enum {
    /* A block leaves in chunks of about this size, which stay in the first-level cache. */
    CHUNK_VALUES = 768,
    /* A result of this size, such as a page, is about to be read, and can wait in the cache. */
    CACHED_VALUES = 1 << 20
};

typedef struct {
    Evaluation evaluation;
    Evaluation chain[MAX_STAGES]; /* as chain_evaluations gives them */
    const BlockRequest *request;
    const double *probed; /* the blocks, if a probing method has made them */
    void *values;
} BlocksJob;

typedef struct {
    const BlocksJob *job;
    const Assembler *assembler;
    const BlockRequest *request;
    Batch batch;
    Block block;
    Chain chain;
    Compressor compressor;
    Output output;
    double *spare; /* scratch to invert in, or values to transpose or compress */
} Writer;

/* Among the values of the request's blocks. */
static inline int64_t start_of_row(const Writer *writer, int32_t row)
{
    const int64_t *offsets = writer->assembler->stencil->value_offsets[writer->request->part];
    return offsets[row] - offsets[writer->request->first];
}

/* Whether blocks can leave in chunks as they are made. */
static inline bool can_write_in_chunks(const Writer *writer)
{
    return !writer->request->row_major && !writer->request->inverse && !writer->job->probed &&
           !has_derived_fields(writer->assembler);
}

/* For the rows from element `first` on. The writer must not be copied afterwards. */
void writer_prepare(Writer *writer, const BlocksJob *job, int32_t first, Scratch *scratch);

#endif
