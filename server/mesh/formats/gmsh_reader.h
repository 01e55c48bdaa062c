/* The state of the Gmsh reader, and the functions that its files share:
 *
 *     gmsh.c           the header, the sections and the names
 *     gmsh_v2.c, _v4.c how each version lays out its nodes and elements
 *     gmsh_nodes.c     coordinates, and from node ids to points
 *     gmsh_elements.c  from elements to cells and tagged faces
 *     gmsh_periodic.c  the links between periodic boundaries
 *     gmsh_reader.c    helpers for all of those
 *
 * Elements are read twice. The first pass, called the survey, finds the mesh's dimension, which
 * tells cells from faces, the memory that the cells need, and every shape that is not supported. */
#ifndef MESH_FORMATS_GMSH_READER_H
#define MESH_FORMATS_GMSH_READER_H

#include "mesh/formats/gmsh_types.h"
#include "mesh/formats/scanner.h"
#include "mesh/topology/builder.h"

enum {
    GMSH_INT = 4 /* bytes, in a binary file */
};

typedef struct {
    int64_t id;
    int32_t point;
} GmshNodeId;

typedef struct {
    int32_t count;
    double *xyz;     /* [point][3] */
    GmshNodeId *ids; /* [id_count], ascending once they are indexed */
    int32_t id_count;
    /* If the ids have few gaps, point_of_id[id - ids[0].id] is the point plus 1, or 0 for none. */
    int32_t *point_of_id;
} GmshNodes;

/* A curve, surface or volume of the geometry. In version 4 it is these that are in groups. */
typedef struct {
    int32_t dim;
    int32_t tag;
    int64_t first_group;
    int64_t group_count;
} GmshEntity;

/* A member of an entity is something that lies on it: a run of points, or another entity, which
 * bounds it or is one partition's share of it. */
typedef struct {
    int32_t dim;
    int32_t tag;
    int32_t first_point;
    int32_t point_count; /* 0 for another entity */
    int32_t inner_dim;
    int32_t inner_tag;
} GmshMember;

typedef struct {
    int64_t cells[MAX_DIM + 1];  /* by dimension */
    int64_t points[MAX_DIM + 1]; /* of those cells together */
    ShapeCounts distinct;        /* at least so many of each shape are not repeats */
    uint8_t *seen;               /* a bit for each hash of nodes; only in version 2 */
    size_t seen_bytes;
    uint64_t last_hash;
    bool counts_distinct;
    char unsupported[128];    /* such as "prisms and pyramids" */
    size_t first_unsupported; /* its offset in the file */
} GmshSurvey;

typedef struct {
    int32_t dim;
    int32_t tag;
    Text name;
} GmshName;

typedef struct {
    MeshBuilder *builder;
    Scanner scanner;
    int version;      /* 22, 40 or 41 */
    int size_bytes;   /* of a count, in a binary file */
    int id_bytes;     /* of a node's or an element's id */
    Scanner periodic; /* where $Periodic starts, if next > 0; it is read last */
    GmshNodes nodes;
    int64_t name_count;
    GmshName *names;
    int64_t entity_count;
    GmshEntity *entities;
    int64_t entity_group_count;
    int32_t *entity_groups;
    int64_t member_count;
    GmshMember *members;

    bool is_surveying;
    GmshSurvey survey;
    GmshType type;                  /* of the current elements */
    int32_t listed[GMSH_MAX_NODES]; /* the points of the current element, in the file's order */
    int64_t type_of_places;
    int places[GMSH_MAX_NODES];
    uint64_t *cell_hashes; /* a table with 0 in free slots; in version 4, the last cell's alone */
    int64_t slot_count;
} GmshReader;

/* Reads a 32-bit integer. Unlike scan_integer, it fails if the number is too large for one.
 */
Status gmsh_scan_int(GmshReader *reader, int32_t *value, Error *error);

/* Reads `count` real numbers and drops them. */
Status gmsh_skip_reals(GmshReader *reader, int count, Error *error);

/* Each of these reads what lies between a section's first and last lines. */
Status gmsh_v2_nodes(GmshReader *reader, bool are_parametric, Error *error);
Status gmsh_v2_elements(GmshReader *reader, Error *error);
Status gmsh_v4_entities(GmshReader *reader, bool are_partitioned, Error *error);
Status gmsh_v4_nodes(GmshReader *reader, Error *error);
Status gmsh_v4_elements(GmshReader *reader, Error *error);
Status gmsh_periodic(GmshReader *reader, Error *error);

/* Records a member of an entity, from which gmsh_periodic finds the points that a link does not
 * list. */
Status gmsh_add_member(GmshReader *reader, GmshMember member, Error *error);

/* Makes room for `count` nodes, which the next two functions then fill in order. */
Status gmsh_reserve_nodes(GmshReader *reader, int64_t count, Error *error);

/* Reads the id of the next node that has none. */
Status gmsh_read_node_id(GmshReader *reader, Error *error);

/* Reads the position of the next node that has none, and skips its parametric coordinates. */
Status gmsh_read_coordinates(GmshReader *reader, int parameter_count, Error *error);

/* Prepares the look-up by id, once all nodes are read. */
Status gmsh_index_nodes(GmshReader *reader, Error *error);

/* The point that a node id stands for, or -1 if no node has that id. */
int32_t gmsh_find_point(const GmshNodes *nodes, int64_t id);

/* Reads a node's id, and gives its point. */
Status gmsh_read_point(GmshReader *reader, int32_t *point, Error *error);

/* Gives the mesh its points, without the coordinates that are constant. */
Status gmsh_store_points(GmshReader *reader, Error *error);

/* Sets the current element type, by its number in the file. */
Status gmsh_set_type(GmshReader *reader, int64_t number, Error *error);

/* Skips the node list of an element of the current type. */
Status gmsh_skip_element(GmshReader *reader, Error *error);

/* Reads the node list of an element of the current type. It becomes a cell, or a face that is
 * tagged with each of groups[group_count]; the survey only counts it. */
Status gmsh_read_element(GmshReader *reader, const int32_t *groups, int64_t group_count,
                         Error *error);

/* Ends the survey: sets the mesh's dimension and makes room for its cells. */
Status gmsh_finish_survey(GmshReader *reader, Error *error);

#endif
