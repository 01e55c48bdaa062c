#include "mesh/mesh.h"

#include <string.h>

Status mesh_find_group(const Mesh *mesh, const char *name, int *group, Error *error)
{
    for (int i = 0; i < mesh->group_count; i++) {
        if (strcmp(mesh->group_names[i], name) == 0) {
            *group = i;
            return STATUS_OK;
        }
    }
    NameHint hint = {.unknown = name};
    for (int i = 0; i < mesh->group_count; i++) {
        name_hint_add(&hint, mesh->group_names[i]);
    }
    return FAIL(error, STATUS_BAD_CASE, "the mesh has no boundary named '%.80s'; %s", name,
                name_hint_text(&hint));
}
