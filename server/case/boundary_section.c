#include "case/boundary_section.h"

#include <string.h>

#include "case/sections.h"

enum {
    MAX_CONDITIONS = 1024,
    NO_CONDITION = -1
};

/* A name that a case can use: one of the mesh's groups, by the same index, or "untagged". */
typedef struct {
    const char *name;
    int64_t face_count;
    int condition;
} Boundary;

typedef struct {
    int count;
    Boundary *list;
    int untagged; /* the index that stands for the faces in no group */
} Boundaries;

/* The boundaries that a patch's faces belong to, of which there is at least one. */
static int patch_boundaries(const Boundaries *boundaries, const MeshPatch *patch,
                            const int **indices)
{
    *indices = patch->group_count > 0 ? patch->groups : &boundaries->untagged;
    return patch->group_count > 0 ? patch->group_count : 1;
}

static Status gather_boundaries(Arena *arena, const Mesh *mesh, Boundaries *boundaries,
                                Error *error)
{
    Boundary *list = NULL;
    TRY(ALLOCATE(arena, list, mesh->group_count + 1, error));
    *boundaries = (Boundaries){mesh->group_count + 1, list, mesh->group_count};
    list[mesh->group_count] = (Boundary){"untagged", 0, NO_CONDITION};
    for (int group = 0; group < mesh->group_count; group++) {
        list[group] = (Boundary){mesh->group_names[group], 0, NO_CONDITION};
        /* A group that has this very name takes those faces in, so that no name comes twice. */
        if (strcmp(list[group].name, "untagged") == 0) {
            *boundaries = (Boundaries){mesh->group_count, list, group};
        }
    }
    for (int patch = 0; patch < mesh->patch_count; patch++) {
        const int *indices = NULL;
        const int count = patch_boundaries(boundaries, &mesh->patches[patch], &indices);
        for (int i = 0; i < count; i++) {
            list[indices[i]].face_count += mesh->patches[patch].face_count;
        }
    }
    return STATUS_OK;
}

static Status assign_condition(Boundaries *boundaries, Field entry, const char *name, int condition,
                               Error *error)
{
    for (int i = 0; i < boundaries->count; i++) {
        Boundary *boundary = &boundaries->list[i];
        if (strcmp(boundary->name, name) != 0) {
            continue;
        }
        if (boundary->face_count == 0) {
            return FIELD_FAIL(&entry, error, "takes no condition, since %s",
                              i == boundaries->untagged
                                  ? "every boundary face is in a group"
                                  : "all of its faces are periodic or inside the mesh");
        }
        boundary->condition = condition;
        return STATUS_OK;
    }
    NameHint hint = {.unknown = name};
    for (int i = 0; i < boundaries->count; i++) {
        if (boundaries->list[i].face_count > 0) {
            name_hint_add(&hint, boundaries->list[i].name);
        }
    }
    return FIELD_FAIL(&entry, error, "the mesh has no such boundary; %s", name_hint_text(&hint));
}

static Status read_condition(Arena *arena, Field entry, BoundaryCondition *condition, Error *error)
{
    if (!field_is_map(entry)) {
        return field_expected(entry, "a map such as {type: slip_wall}", error);
    }
    const Field type = field_get(entry, "type");
    TRY(case_read_settings(arena, entry, "type", &condition->argument_count, &condition->arguments,
                           error));
    TRY(field_require(type, error));
    TRY(field_string(type, arena, &condition->type, error));
    return arena_copy_string(arena, entry.place, &condition->place, error);
}

static bool same_condition(Field section, int a, int b)
{
    const msgpack_object_kv *entries = section.value->via.map.ptr;
    return msgpack_object_equal(entries[a].val, entries[b].val);
}

/* The condition that the patch's own boundaries give it, or NO_CONDITION. */
static Status named_condition(const Boundaries *boundaries, Field section, const MeshPatch *patch,
                              int *condition, Error *error)
{
    const Boundary *chosen = NULL;
    const int *indices = NULL;
    const int count = patch_boundaries(boundaries, patch, &indices);
    for (int i = 0; i < count; i++) {
        const Boundary *boundary = &boundaries->list[indices[i]];
        if (boundary->condition == NO_CONDITION) {
            continue;
        }
        if (chosen && !same_condition(section, chosen->condition, boundary->condition)) {
            return FIELD_FAIL(&section, error,
                              "'%s' and '%s' share %lld faces, but have different conditions",
                              chosen->name, boundary->name, (long long)patch->face_count);
        }
        chosen = boundary;
    }
    *condition = chosen ? chosen->condition : NO_CONDITION;
    return STATUS_OK;
}

/* Fails with the names of all the boundaries that have faces without a condition. */
static Status check_covered(Arena *arena, const Boundaries *boundaries, Field section,
                            const Mesh *mesh, const int *patch_conditions, Error *error)
{
    bool *is_listed = NULL;
    TRY(ALLOCATE(arena, is_listed, boundaries->count, error));
    NameHint uncovered = {.unknown = ""};
    for (int patch = 0; patch < mesh->patch_count; patch++) {
        if (mesh->patches[patch].face_count == 0 || patch_conditions[patch] != NO_CONDITION) {
            continue;
        }
        const int *indices = NULL;
        const int count = patch_boundaries(boundaries, &mesh->patches[patch], &indices);
        for (int i = 0; i < count; i++) {
            if (!is_listed[indices[i]]) {
                name_hint_add(&uncovered, boundaries->list[indices[i]].name);
                is_listed[indices[i]] = true;
            }
        }
    }
    if (uncovered.nearest) {
        return FIELD_FAIL(&section, error,
                          "no condition for %s; give one by name or under \"*\", or a pair under "
                          "mesh.periodic",
                          uncovered.list);
    }
    return STATUS_OK;
}

Status case_read_boundaries(Arena *arena, Field section, const Mesh *mesh,
                            PhysicsSettings *settings, int *patch_conditions, Error *error)
{
    Boundaries boundaries;
    BoundaryCondition *conditions = NULL;
    TRY(field_map(section, MAX_CONDITIONS, &settings->condition_count, error));
    TRY(ALLOCATE(arena, conditions, settings->condition_count, error));
    TRY(gather_boundaries(arena, mesh, &boundaries, error));
    settings->conditions = conditions;

    int otherwise = NO_CONDITION;
    for (int i = 0; i < settings->condition_count; i++) {
        char name[FIELD_NAME_SIZE];
        const Field entry = field_entry(section, i, name);
        if (strcmp(name, "*") == 0) {
            otherwise = i;
        } else {
            TRY(assign_condition(&boundaries, entry, name, i, error));
        }
        TRY(read_condition(arena, entry, &conditions[i], error));
    }
    for (int patch = 0; patch < mesh->patch_count; patch++) {
        int *condition = &patch_conditions[patch];
        *condition = NO_CONDITION;
        if (mesh->patches[patch].face_count > 0) {
            TRY(named_condition(&boundaries, section, &mesh->patches[patch], condition, error));
            *condition = *condition == NO_CONDITION ? otherwise : *condition;
        }
    }
    return check_covered(arena, &boundaries, section, mesh, patch_conditions, error);
}

static Status add_patch(Arena *arena, int patch, const char *type, BoundaryGroup *group,
                        Error *error)
{
    const bool is_alike =
        group->patch_count == 0 || (group->type && strcmp(group->type, type) == 0);
    group->type = is_alike ? type : NULL;
    return APPEND(arena, group->patches, group->patch_count, patch, error);
}

static Status count_owned_faces(Arena *arena, const Mesh *mesh, int count, BoundaryGroup *groups,
                                Error *error)
{
    int64_t *in_patches = NULL;
    TRY(ALLOCATE(arena, in_patches, mesh->patch_count, error));
    const int32_t owned = mesh->cell_count - mesh->ghost_count;
    const int64_t end = mesh->ghost_count > 0 ? mesh->cells[owned].first_face : mesh->face_count;
    for (int64_t f = 0; f < end; f++) {
        if (mesh->faces[f].neighbour == NO_NEIGHBOUR) {
            in_patches[mesh->faces[f].patch]++;
        }
    }
    for (BoundaryGroup *group = groups; group < groups + count; group++) {
        for (int k = 0; k < group->patch_count; k++) {
            group->face_count += in_patches[group->patches[k]];
        }
    }
    arena_free(arena, in_patches);
    return STATUS_OK;
}

Status case_list_boundaries(Arena *arena, const Mesh *mesh, const int *patch_conditions,
                            const BoundaryCondition *conditions, int *count, BoundaryGroup **groups,
                            Error *error)
{
    Boundaries boundaries;
    TRY(gather_boundaries(arena, mesh, &boundaries, error));
    TRY(ALLOCATE(arena, *groups, boundaries.count, error));
    for (int patch = 0; patch < mesh->patch_count; patch++) {
        const int *indices = NULL;
        const int index_count = patch_boundaries(&boundaries, &mesh->patches[patch], &indices);
        for (int i = 0; i < index_count && patch_conditions[patch] != NO_CONDITION; i++) {
            const char *type = conditions[patch_conditions[patch]].type;
            TRY(add_patch(arena, patch, type, *groups + indices[i], error));
        }
    }
    /* Boundaries without faces are left out. */
    *count = 0;
    for (int i = 0; i < boundaries.count; i++) {
        if (boundaries.list[i].face_count > 0) {
            BoundaryGroup *group = *groups + (*count)++;
            *group = (*groups)[i];
            TRY(arena_copy_string(arena, boundaries.list[i].name, &group->name, error));
        }
    }
    arena_free(arena, boundaries.list);
    return count_owned_faces(arena, mesh, *count, *groups, error);
}
