#include "mesh/topology/patches.h"

#include <stdio.h>
#include <string.h>

#include "base/sort.h"

/* A tag that some boundary face has. compare_int32 orders these by tag. */
typedef struct {
    int32_t tag;
    int32_t lowest_same_name; /* the lowest tag with this name */
    int group;
    const char *name;
} UsedTag;

typedef struct {
    int32_t face;
    int group_count;
    const BoundaryTag *groups; /* ascending, with groups in place of tags */
} BoundaryFace;

static int compare_names(const void *left, const void *right)
{
    const UsedTag *a = left;
    const UsedTag *b = right;
    const int by_name = strcmp(a->name, b->name);
    return by_name ? by_name : COMPARE(a->tag, b->tag);
}

static int compare_group_sets(const void *left, const void *right)
{
    const BoundaryFace *a = left;
    const BoundaryFace *b = right;
    for (int i = 0; i < a->group_count && i < b->group_count; i++) {
        if (a->groups[i].tag != b->groups[i].tag) {
            return COMPARE(a->groups[i].tag, b->groups[i].tag);
        }
    }
    return COMPARE(a->group_count, b->group_count);
}

static Status copy_tag_name(const MeshBuilder *builder, int32_t tag, const char **copy,
                            Error *error)
{
    const TagName *named = SEARCH(&tag, builder->names, builder->name_count, compare_int32);
    char number[16];
    snprintf(number, sizeof number, "%d", tag);
    const char *name = named && named->name[0] ? named->name : number;
    return arena_copy_string(builder->arena, name, copy, error);
}

/* Lists each tag once, ascending, with its name. */
static Status list_used_tags(MeshBuilder *builder, const BoundaryTags *tags, UsedTag *used,
                             int *count, Error *error)
{
    for (int32_t i = 0; i < tags->count; i++) {
        used[i].tag = tags->items[i].tag;
    }
    SORT(used, tags->count, compare_int32);
    SORT(builder->names, builder->name_count, compare_int32);
    for (int32_t i = 0; i < tags->count; i++) {
        if (*count == 0 || used[i].tag != used[*count - 1].tag) {
            UsedTag *added = &used[(*count)++];
            added->tag = used[i].tag;
            TRY(copy_tag_name(builder, added->tag, &added->name, error));
        }
    }
    return STATUS_OK;
}

static int group_of_tag(const UsedTag *used, int count, int32_t tag)
{
    const UsedTag *found = SEARCH(&tag, used, count, compare_int32);
    return found ? found->group : 0;
}

/* Makes a group of each name, and replaces every tag with its group. */
static Status make_groups(MeshBuilder *builder, BoundaryTags *tags, Error *error)
{
    Mesh *mesh = builder->mesh;
    UsedTag *used = NULL;
    int count = 0;
    TRY(ALLOCATE(builder->scratch, used, tags->count, error));
    TRY(list_used_tags(builder, tags, used, &count, error));
    TRY(ALLOCATE(builder->arena, mesh->group_names, count, error));

    SORT(used, count, compare_names);
    for (int i = 0; i < count; i++) {
        const bool repeats = i > 0 && strcmp(used[i].name, used[i - 1].name) == 0;
        used[i].lowest_same_name = repeats ? used[i - 1].lowest_same_name : used[i].tag;
    }
    SORT(used, count, compare_int32);
    for (int i = 0; i < count; i++) {
        const bool is_new = used[i].lowest_same_name == used[i].tag;
        used[i].group =
            is_new ? mesh->group_count++ : group_of_tag(used, count, used[i].lowest_same_name);
        mesh->group_names[used[i].group] = used[i].name;
    }
    for (int32_t i = 0; i < tags->count; i++) {
        tags->items[i].tag = group_of_tag(used, count, tags->items[i].tag);
    }
    return STATUS_OK;
}

static void sort_and_drop_repeats(BoundaryTags *tags)
{
    SORT(tags->items, tags->count, compare_int32_pairs);
    int32_t kept = 0;
    for (int32_t i = 0; i < tags->count; i++) {
        if (kept == 0 || compare_int32_pairs(&tags->items[i], &tags->items[kept - 1]) != 0) {
            tags->items[kept++] = tags->items[i];
        }
    }
    tags->count = kept;
}

static Status list_boundary_faces(MeshBuilder *builder, const BoundaryTags *tags,
                                  BoundaryFace **faces, int32_t *count, Error *error)
{
    const Mesh *mesh = builder->mesh;
    int32_t next = 0;
    for (int32_t face = 0; face < mesh->face_count; face++) {
        if (mesh->faces[face].neighbour != NO_NEIGHBOUR) {
            continue;
        }
        const int32_t first = next;
        while (next < tags->count && tags->items[next].face == face) {
            next++;
        }
        TRY(GROW(builder->scratch, *faces, *count + 1, error));
        (*faces)[(*count)++] = (BoundaryFace){face, next - first, tags->items + first};
    }
    return STATUS_OK;
}

static Status add_patch(MeshBuilder *builder, const BoundaryFace *like, Error *error)
{
    Mesh *mesh = builder->mesh;
    TRY(GROW(builder->arena, mesh->patches, mesh->patch_count + 1, error));
    MeshPatch *patch = &mesh->patches[mesh->patch_count++];
    TRY(ALLOCATE(builder->arena, patch->groups, like->group_count, error));
    patch->group_count = like->group_count;
    for (int i = 0; i < like->group_count; i++) {
        patch->groups[i] = like->groups[i].tag;
    }
    return STATUS_OK;
}

Status make_patches(MeshBuilder *builder, BoundaryTags *tags, Error *error)
{
    Mesh *mesh = builder->mesh;
    TRY(make_groups(builder, tags, error));
    sort_and_drop_repeats(tags);

    BoundaryFace *faces = NULL;
    int32_t count = 0;
    TRY(list_boundary_faces(builder, tags, &faces, &count, error));
    SORT(faces, count, compare_group_sets);
    for (int32_t i = 0; i < count; i++) {
        if (i == 0 || compare_group_sets(&faces[i], &faces[i - 1]) != 0) {
            TRY(add_patch(builder, &faces[i], error));
        }
        mesh->faces[faces[i].face].patch = mesh->patch_count - 1;
        mesh->patches[mesh->patch_count - 1].face_count++;
    }
    return STATUS_OK;
}
