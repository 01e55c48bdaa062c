/* The scheme of a case: the stages of all the terms that it has. */
#ifndef ASSEMBLY_STAGES_TERMS_H
#define ASSEMBLY_STAGES_TERMS_H

#include "assembly/engine/stage.h"

/* The physics must outlive the scheme. If it was built with a variation, give that too, and else
 * NULL. `is_smoothed` asks for the artificial viscosity to be smoothed over the vertices. */
Status scheme_build(Arena *arena, const Physics *physics, const Variation *variation,
                    bool is_smoothed, const Scheme **scheme, Error *error);

#endif
