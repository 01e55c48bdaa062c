#include "mesh/mesh.h"

#include <string.h>

#include "base/sort.h"

bool patch_is_in_group(const MeshPatch *patch, int group)
{
    return SEARCH(&group, patch->groups, patch->group_count, compare_int32) != NULL;
}

Status mesh_find_group(const Mesh *mesh, const char *name, int *group, Error *error)
{
    for (*group = 0; *group < mesh->group_count; ++*group) {
        if (strcmp(mesh->group_names[*group], name) == 0) {
            return STATUS_OK;
        }
    }
    NameHint hint = {.unknown = name};
    name_hint_add_all(&hint, mesh->group_names, mesh->group_count);
    return FAIL(error, STATUS_BAD_CASE, "the mesh has no boundary named '%.80s'; %s", name,
                name_hint_text(&hint));
}
