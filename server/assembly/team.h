/* The threads that serve one request at a time, their kernels, and their scratch memory. */
#ifndef ASSEMBLY_TEAM_H
#define ASSEMBLY_TEAM_H

#include "base/memory.h"
#include "kernels/isa.h"

/* Start from {.threads = ..., .isa = ...}. Scratch grows to the largest need and is then reused. */
typedef struct {
    int threads;
    Isa isa;
    Arena arena;
    double *scratch;
    size_t scratch_count;
} Team;

void team_release(Team *team);

#endif
