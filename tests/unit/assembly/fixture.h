/* The problems that the assembly is tested on, and calls that fail the test if they fail. */
#ifndef TESTS_UNIT_ASSEMBLY_FIXTURE_H
#define TESTS_UNIT_ASSEMBLY_FIXTURE_H

#include "tests/support/sample.h"
#include "tests/unit/check.h"

#define ASSERT_SMALL(recipe, value, tolerance)                                                     \
    do {                                                                                           \
        const double small = (value);                                                              \
        if (!(fabs(small) <= (tolerance))) {                                                       \
            FAIL_TEST("%g with the recipe of seed %d", small, (int)(recipe)->mesh.seed);           \
        }                                                                                          \
    } while (0)

typedef struct {
    Sample sample;
    Team team;
    Point point; /* at the rough state, with no terms */
} Fixture;

void fixture_open(Fixture *fixture, const SampleRecipe *recipe);
void fixture_close(Fixture *fixture);

/* Runs a check on every shape, family and kind of face, with several models. */
void for_each_recipe(void (*check)(const SampleRecipe *recipe));

/* Zeros that the fixture owns, as it does the results below. */
double *fixture_array(Fixture *fixture, int64_t count);
double *fixture_random_array(Fixture *fixture, int64_t count, uint64_t seed);

/* Gives the point a value for every term. */
void fixture_use_all_terms(Fixture *fixture);

BlockRequest fixture_request(const Fixture *fixture, Part part);
BlockList fixture_list(Fixture *fixture, const BlockRequest *request);
BlockList fixture_blocks(Fixture *fixture, const BlockRequest *request);
double *fixture_residual(Fixture *fixture);

/* J v, from all blocks. */
double *fixture_product(Fixture *fixture, const double *v);

/* How far that is from central differences of the residual, for a random v. */
double fixture_difference_error(Fixture *fixture, uint64_t seed);

static inline size_t value_count(const BlockList *blocks)
{
    return (size_t)blocks->offsets[blocks->count];
}

#endif
