/* A problem on a warped mesh, with a rough state, for the assembly's tests and the benchmark. */
#ifndef TESTS_SUPPORT_SAMPLE_H
#define TESTS_SUPPORT_SAMPLE_H

#include "assembly/assembler.h"
#include "assembly/jacobian/blocks.h"
#include "tests/support/plain_assembly.h"
#include "tests/support/warped_mesh.h"

/* Members after `choice` may be left zero. */
typedef struct {
    WarpedMesh mesh;
    OperatorChoice choice;
    bool interpret;
    bool alternating;
    bool smoothing;
    const char *model; /* a built-in one; NULL stands for euler */
    const char *text;  /* or the text of one */
    const char *flux;
    const char *switched_on; /* a parameter to set to 1 */
    const char *wall;   /* the boundary type of every other side; the rest have the uniform state */
    const char *source; /* one formula for every variable */
} SampleRecipe;

/* Its arena owns all of it. */
typedef struct {
    Arena arena;
    Mesh mesh;
    Grid grid;
    Physics physics;
    const Assembler *assembler;
    PlainProblem plain;
    int64_t dofs;
    double *uniform; /* [dofs]: the state outside the boundaries */
    double *u;       /* [dofs]: that, changed at random by up to 5% */
} Sample;

/* For a gas: density, a subsonic momentum along no mesh line, and energy. */
double sample_uniform_value(int variable, int variables);

/* The sample must stay where it is built. Release its arena whatever the status. */
Status sample_build(const SampleRecipe *recipe, Sample *sample, Error *error);

/* Lists the request's blocks, and makes room for their values, in the sample's arena. */
Status sample_list_blocks(Sample *sample, const BlockRequest *request, BlockList *blocks,
                          Error *error);

#endif
