/* Makes a mesh periodic, by joining two boundary groups or the sides that its file links. */
#ifndef MESH_TOPOLOGY_PERIODIC_SIDES_H
#define MESH_TOPOLOGY_PERIODIC_SIDES_H

#include "mesh/mesh.h"

/* Joins the faces of two groups that a translation maps onto each other. Points that match only
 * within a tolerance are moved to match to round-off, so that a uniform flow stays uniform. */
Status mesh_join_periodic(Mesh *mesh, int group, int other_group, Error *error);

/* Joins, as mesh_join_periodic does, the faces that the file's links cover. Fails if there are
 * none, or if a link is no translation. */
Status mesh_join_links(Mesh *mesh, Error *error);

#endif
