/* Refuses a large mesh that cannot fit in memory, before it is generated or read. */
#include "case/estimate.h"
#include "case/sections.h"
#include "mesh/formats/read.h"

enum {
    /* A smaller mesh is made or read in about a tenth of a second. */
    LARGE_BOX = 1 << 18, /* cells */
    LARGE_FILE = 4 << 20 /* bytes */
};

static double estimate_cell(const Shape *shape)
{
    return (double)(sizeof(MeshCell) + shape->vertex_count * sizeof(int32_t) +
                    shape->face_count * sizeof(MeshFace));
}

/* This and count_file leave the counts at zero for a mesh that is small, or has an error that its
 * reader will report. */
static void count_box(Field field, double cells[SHAPE_COUNT])
{
    Box box;
    Error ignored;
    if (case_read_box(field, &box, &ignored) == STATUS_OK && box_cell_count(&box) >= LARGE_BOX) {
        cells[box.shape] = box_cell_count(&box);
    }
}

static Status count_file(Field field, Field files, double cells[SHAPE_COUNT], Error *error)
{
    SCOPED Arena scratch = {0};
    const char *name = NULL;
    Text contents = {0};
    const Status status = case_find_file(&scratch, field, files, &name, &contents, error);
    ShapeCounts counts;
    if (status == STATUS_OK && contents.length >= LARGE_FILE &&
        mesh_count_cells(contents, counts)) {
        for (ShapeId shape = 0; shape < SHAPE_COUNT; shape++) {
            cells[shape] = (double)counts[shape];
        }
    }
    return status == STATUS_TOO_LARGE ? status : STATUS_OK;
}

Status estimate_check_mesh(Field root, Field files, bool is_partitioned, size_t share, Error *error)
{
    const Field box = field_get(field_get(root, "mesh"), "box");
    const Field file = field_get(field_get(root, "mesh"), "file");
    double cells[SHAPE_COUNT] = {0};
    if (box.value) {
        count_box(box, cells);
    } else if (file.value) {
        TRY(count_file(file, files, cells, error));
    }
    double kept = 0;
    double temporary = 0;
    for (ShapeId shape = 0; shape < SHAPE_COUNT; shape++) {
        temporary += cells[shape] * estimate_cell(&shapes[shape]);
        if (cells[shape] > 0 && !is_partitioned) {
            SCOPED Arena scratch = {0};
            Operator sbp;
            TRY(case_build_shape_operator(&scratch, field_get(root, "operator"), shape, &sbp,
                                          error));
            kept += cells[shape] * estimate_element(&sbp);
        }
    }
    return locate_failure(estimate_check(kept, temporary, share, error),
                          box.value ? box.place : file.place, error);
}
