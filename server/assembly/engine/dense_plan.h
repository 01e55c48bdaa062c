/* The recipe of kernels/dense_block.h for one operator. */
#ifndef ASSEMBLY_ENGINE_DENSE_PLAN_H
#define ASSEMBLY_ENGINE_DENSE_PLAN_H

#include "kernels/dense_block.h"
#include "operators/operator.h"

/* Whether the operator's diagonal blocks have no zeros. */
bool face_points_reach_all_nodes(const Operator *sbp);

/* The recipe lives in `arena`. What it takes from `temporary` is not needed afterwards. */
Status dense_recipe_build(Arena *arena, Arena *temporary, const Operator *sbp,
                          int first_face_record, DenseRecipe *recipe, Error *error);

#endif
