#include "mesh/mesh.h"

#include <string.h>

bool patch_is_in_group(const MeshPatch *patch, int group)
{
    for (int i = 0; i < patch->group_count; i++) {
        if (patch->groups[i] == group) {
            return true;
        }
    }
    return false;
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
