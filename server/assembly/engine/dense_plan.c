#include "assembly/engine/dense_plan.h"

#include <math.h>
#include <string.h>
#include <sys/param.h>

/* An operator is taken as symmetric only if that changes its blocks by no more than round-off. */
static const double SAME_PLACE = 1e-12;
static const double SAME_ENTRY = 2e-14;

/* The points of all faces, one after another. */
typedef struct {
    const Operator *sbp;
    int point_count;
    double *interpolation; /* [point][node] */
    double *weights;       /* [point] */
    int *node_images;
    int *point_images;
} Faces;

bool face_points_reach_all_nodes(const Operator *sbp)
{
    for (int f = 0; f < shapes[sbp->shape].face_count; f++) {
        const SparseMatrix *interpolation = &sbp->faces[f].interpolation;
        const int points = interpolation->row_count;
        if (interpolation->starts[points] < (int64_t)points * sbp->node_count) {
            return false;
        }
    }
    return true;
}

static Status list_faces(Arena *arena, const Operator *sbp, Faces *faces, Error *error)
{
    const FaceOperator *end = sbp->faces + shapes[sbp->shape].face_count;
    *faces = (Faces){.sbp = sbp};
    for (const FaceOperator *face = sbp->faces; face < end; face++) {
        faces->point_count += face->rule.count;
    }
    TRY(ALLOCATE(arena, faces->interpolation, (size_t)faces->point_count * sbp->node_count, error));
    TRY(ALLOCATE(arena, faces->weights, faces->point_count, error));
    TRY(ALLOCATE(arena, faces->point_images, faces->point_count, error));
    TRY(ALLOCATE(arena, faces->node_images, sbp->node_count, error));
    size_t first = 0;
    for (const FaceOperator *face = sbp->faces; face < end; face++) {
        sparse_to_dense(&face->interpolation, faces->interpolation + first * sbp->node_count);
        memcpy(faces->weights + first, face->rule.weights, face->rule.count * sizeof(double));
        first += face->rule.count;
    }
    return STATUS_OK;
}

/* The mirror swaps vertices 0 and 1, and in 3D also 2 and 3, so that few points stay put. */
static bool is_node_image(const Faces *faces, int p, int image)
{
    const Operator *sbp = faces->sbp;
    const int vertices = shapes[sbp->shape].vertex_count;
    double here[MAX_VERTICES];
    double there[MAX_VERTICES];
    shape_vertex_weights(sbp->shape, sbp->cubature.points + p * sbp->dim, here);
    shape_vertex_weights(sbp->shape, sbp->cubature.points + image * sbp->dim, there);
    bool is_image = true;
    for (int v = 0; v < vertices; v++) {
        const int swapped = (v ^ 1) < vertices ? v ^ 1 : v;
        is_image &= fabs(here[v] - there[swapped]) <= SAME_PLACE;
    }
    return is_image;
}

static bool is_point_image(const Faces *faces, int k, int image)
{
    const int nodes = faces->sbp->node_count;
    bool is_image = fabs(faces->weights[k] - faces->weights[image]) <= SAME_ENTRY;
    for (int p = 0; p < nodes && is_image; p++) {
        const double mirrored = faces->interpolation[image * nodes + faces->node_images[p]];
        is_image = fabs(faces->interpolation[k * nodes + p] - mirrored) <= SAME_ENTRY;
    }
    return is_image;
}

/* Gives each of `count` items an image, of which it is the image in turn; or returns false. */
static bool match(const Faces *faces, bool (*is_image)(const Faces *, int, int), int count,
                  int *images)
{
    memset(images, -1, count * sizeof *images);
    for (int i = 0; i < count; i++) {
        for (int j = count - 1; j >= i && images[i] < 0; j--) {
            if (images[j] < 0 && is_image(faces, i, j)) {
                images[i] = j;
                images[j] = i;
            }
        }
        if (images[i] < 0) {
            return false;
        }
    }
    return true;
}

/* With a lopsided cubature, everything is its own image. */
static void find_mirror(const Faces *faces)
{
    if (match(faces, is_node_image, faces->sbp->node_count, faces->node_images) &&
        match(faces, is_point_image, faces->point_count, faces->point_images)) {
        return;
    }
    for (int p = 0; p < faces->sbp->node_count; p++) {
        faces->node_images[p] = p;
    }
    for (int k = 0; k < faces->point_count; k++) {
        faces->point_images[k] = k;
    }
}

static void list_folds(const Faces *faces, DenseRecipe *recipe)
{
    const int *images = faces->point_images;
    for (int k = 0; k < faces->point_count; k++) {
        if (images[k] >= k) {
            recipe->folds[recipe->fold_count++] = (Fold){k, images[k], images[k] > k ? 1 : 0};
        }
    }
    recipe->even_count = recipe->fold_count;
    for (int k = 0; k < faces->point_count; k++) {
        if (images[k] > k) {
            recipe->folds[recipe->fold_count++] = (Fold){k, images[k], -1};
        }
    }
}

static NodePair pair_of(const Operator *sbp, int p, int q)
{
    NodePair pair = {.nodes = {q, p}};
    for (int d = 0; d < sbp->dim; d++) {
        pair.Q[0][d] = sparse_entry(&sbp->Q[d], q, p);
        pair.Q[1][d] = sparse_entry(&sbp->Q[d], p, q);
    }
    return pair;
}

/* -I[k,p] W[k] I[k,q] */
static double face_weight(const Faces *faces, int k, int p, int q)
{
    const double *row = faces->interpolation + k * faces->sbp->node_count;
    return -row[p] * faces->weights[k] * row[q];
}

/* Adds the pair p >= q, unless its image came before it. */
static void add_pair(const Faces *faces, int p, int q, DenseRecipe *recipe)
{
    const int nodes = faces->sbp->node_count;
    const int image_p = MAX(faces->node_images[p], faces->node_images[q]);
    const int image_q = MIN(faces->node_images[p], faces->node_images[q]);
    const int order = (image_q - q) * nodes + image_p - p;
    if (order < 0) {
        return;
    }
    const int index = recipe->pair_count++;
    recipe->pairs[index] =
        (MirroredPair){pair_of(faces->sbp, p, q), pair_of(faces->sbp, image_p, image_q), order > 0};
    const int in_tile = index % PAIRS_PER_TILE;
    double *weights = recipe->weights + (size_t)(index - in_tile) * recipe->fold_count + in_tile;
    for (int f = 0; f < recipe->fold_count; f++) {
        const Fold fold = recipe->folds[f];
        const double own = face_weight(faces, fold.point, p, q);
        const double image = face_weight(faces, fold.image, p, q);
        weights[f * PAIRS_PER_TILE] = fold.sign == 0 ? own : (own + fold.sign * image) / 2;
    }
}

Status dense_recipe_build(Arena *arena, Arena *temporary, const Operator *sbp,
                          int first_face_record, DenseRecipe *recipe, Error *error)
{
    Faces faces;
    TRY(list_faces(temporary, sbp, &faces, error));
    find_mirror(&faces);
    const int nodes = sbp->node_count;
    const size_t most_pairs = (size_t)nodes * (nodes + 1) / 2 + PAIRS_PER_TILE;
    *recipe = (DenseRecipe){.dim = sbp->dim, .first_face_record = first_face_record};
    TRY(ALLOCATE(arena, recipe->folds, faces.point_count, error));
    TRY(ALLOCATE(arena, recipe->pairs, most_pairs, error));
    TRY(ALLOCATE(arena, recipe->weights, most_pairs * faces.point_count, error));
    list_folds(&faces, recipe);
    for (int q = 0; q < nodes; q++) {
        for (int p = q; p < nodes; p++) {
            add_pair(&faces, p, q, recipe);
        }
    }
    return STATUS_OK;
}
