#include "case/estimate.h"

#include "geometry/grid.h"

double estimate_element(const Operator *sbp)
{
    const int dim = sbp->dim;
    const size_t node = (dim * dim + dim + 1) * sizeof(double); /* metrics, coordinates and mass */
    const size_t face_point = 2 * sizeof(double) * dim;         /* normal and coordinates */
    const size_t offsets = 5 * sizeof(int64_t); /* of nodes, faces, blocks and two parts' values */
    size_t bytes = offsets + sizeof(uint8_t) + sizeof(int32_t) + sbp->node_count * node;
    for (int face = 0; face < shapes[sbp->shape].face_count; face++) {
        bytes += sizeof(GridFace) + sbp->faces[face].rule.count * face_point;
    }
    return (double)bytes;
}

Status estimate_check(double kept, double temporary, size_t share, Error *error)
{
    if (kept + temporary > (double)memory_free()) {
        return FAIL(error, STATUS_TOO_LARGE,
                    "the problem needs at least %.4g MB, which would pass the memory limit of "
                    "%.0f MB, with %.0f MB in use",
                    1e-6 * (kept + temporary), 1e-6 * (double)memory_limit(),
                    1e-6 * (double)memory_in_use());
    }
    if (kept > (double)share) {
        return FAIL(error, STATUS_TOO_LARGE,
                    "the problem needs at least %.4g MB, and this client's memory limit "
                    "(--client-memory-limit) leaves %.4g MB",
                    1e-6 * kept, 1e-6 * (double)share);
    }
    return STATUS_OK;
}
