/* Version 4 of Gmsh's format, where nodes and elements come in a block for each entity. */
#include "base/sort.h"
#include "mesh/formats/gmsh_reader.h"

enum {
    GHOST_DIM = -1 /* stands in for the dimension of ghost entities, which the file does not give */
};

/* What a block's first line says. */
typedef struct {
    GmshEntity entity; /* only its dim and tag */
    int32_t kind;      /* the type of the elements, or whether the nodes are parametric */
    int64_t count;
} Block;

static Status read_count(GmshReader *reader, int least_bytes, const char *things, int64_t *count,
                         Error *error)
{
    TRY(scan_integer(&reader->scanner, reader->size_bytes, count, error));
    return scan_check_count(&reader->scanner, *count, least_bytes, things, error);
}

/* A count, and that many tags. They are added to the entity's groups, if one is given. */
static Status read_tags(GmshReader *reader, GmshEntity *entity, Error *error)
{
    int64_t count = 0;
    TRY(read_count(reader, 2, "tags", &count, error));
    for (int64_t i = 0; i < count; i++) {
        int32_t tag = 0;
        TRY(gmsh_scan_int(reader, &tag, error));
        if (entity) {
            /* A sign only tells which way round the entity was put into the group. */
            TRY(APPEND(reader->builder->scratch, reader->entity_groups, reader->entity_group_count,
                       abs(tag), error));
            entity->group_count++;
        }
    }
    return STATUS_OK;
}

static Status read_bounding_entities(GmshReader *reader, const GmshEntity *entity, Error *error)
{
    GmshMember member = {.dim = entity->dim, .tag = entity->tag, .inner_dim = entity->dim - 1};
    int64_t count = 0;
    TRY(read_count(reader, 2, "tags", &count, error));
    for (int64_t i = 0; i < count; i++) {
        TRY(gmsh_scan_int(reader, &member.inner_tag, error));
        member.inner_tag = abs(member.inner_tag);
        TRY(gmsh_add_member(reader, member, error));
    }
    return STATUS_OK;
}

static Status read_entity(GmshReader *reader, int dim, bool is_partitioned, Error *error)
{
    GmshEntity entity = {.dim = dim, .first_group = reader->entity_group_count};
    int32_t parent_dim = dim;
    TRY(gmsh_scan_int(reader, &entity.tag, error));
    if (is_partitioned) {
        int32_t parent_tag = 0;
        TRY(gmsh_scan_int(reader, &parent_dim, error));
        TRY(gmsh_scan_int(reader, &parent_tag, error));
        TRY(read_tags(reader, NULL, error));
        const GmshMember share = {
            .dim = parent_dim, .tag = parent_tag, .inner_dim = dim, .inner_tag = entity.tag};
        TRY(gmsh_add_member(reader, share, error));
    }
    const int bound_count = dim == 0 && reader->version == 41 ? 3 : 6;
    TRY(gmsh_skip_reals(reader, bound_count, error));
    /* A cut between partitions repeats the groups of the larger entity that it runs through. */
    TRY(read_tags(reader, parent_dim == dim ? &entity : NULL, error));
    TRY(dim > 0 ? read_bounding_entities(reader, &entity, error) : STATUS_OK);
    return APPEND(reader->builder->scratch, reader->entities, reader->entity_count, entity, error);
}

/* The elements of a ghost entity are copies from another partition. */
static Status read_ghosts(GmshReader *reader, Error *error)
{
    int64_t partition_count = 0;
    int64_t count = 0;
    TRY(scan_integer(&reader->scanner, reader->size_bytes, &partition_count, error));
    TRY(read_count(reader, 4, "ghost entities", &count, error));
    for (int64_t i = 0; i < count; i++) {
        GmshEntity ghost = {.dim = GHOST_DIM};
        int32_t partition = 0;
        TRY(gmsh_scan_int(reader, &ghost.tag, error));
        TRY(gmsh_scan_int(reader, &partition, error));
        TRY(APPEND(reader->builder->scratch, reader->entities, reader->entity_count, ghost, error));
    }
    return STATUS_OK;
}

Status gmsh_v4_entities(GmshReader *reader, bool are_partitioned, Error *error)
{
    int64_t counts[MAX_DIM + 1] = {0};
    TRY(are_partitioned ? read_ghosts(reader, error) : STATUS_OK);
    for (int dim = 0; dim <= MAX_DIM; dim++) {
        TRY(read_count(reader, 10, "entities", &counts[dim], error));
    }
    for (int dim = 0; dim <= MAX_DIM; dim++) {
        for (int64_t i = 0; i < counts[dim]; i++) {
            TRY(read_entity(reader, dim, are_partitioned, error));
        }
    }
    return STATUS_OK;
}

static Status read_totals(GmshReader *reader, int least_bytes, const char *things, int64_t *blocks,
                          int64_t *total, Error *error)
{
    TRY(read_count(reader, 8, "blocks", blocks, error));
    TRY(read_count(reader, least_bytes, things, total, error));
    for (int i = 0; reader->version == 41 && i < 2; i++) {
        int64_t extreme_id = 0;
        TRY(scan_integer(&reader->scanner, reader->size_bytes, &extreme_id, error));
    }
    return STATUS_OK;
}

/* Takes the block's count from those that are `left` of the section's total. */
static Status read_block(GmshReader *reader, int64_t *left, Block *block, Error *error)
{
    GmshEntity *entity = &block->entity;
    TRY(gmsh_scan_int(reader, reader->version == 41 ? &entity->dim : &entity->tag, error));
    TRY(gmsh_scan_int(reader, reader->version == 41 ? &entity->tag : &entity->dim, error));
    if (entity->dim < 0 || entity->dim > MAX_DIM) {
        return FAIL(error, STATUS_BAD_CASE, "an entity cannot have dimension %d", entity->dim);
    }
    TRY(gmsh_scan_int(reader, &block->kind, error));
    TRY(scan_integer(&reader->scanner, reader->size_bytes, &block->count, error));
    if (block->count < 0 || block->count > *left) {
        return FAIL(error, STATUS_BAD_CASE,
                    "a block of %lld, where only %lld are left of the section's count",
                    (long long)block->count, (long long)*left);
    }
    *left -= block->count;
    return STATUS_OK;
}

static Status read_node_block(GmshReader *reader, const Block *block, Error *error)
{
    const bool ids_come_first = reader->version == 41;
    const GmshMember run = {.dim = block->entity.dim,
                            .tag = block->entity.tag,
                            .first_point = reader->nodes.count,
                            .point_count = (int32_t)block->count}; /* no more than were reserved */
    TRY(block->count > 0 ? gmsh_add_member(reader, run, error) : STATUS_OK);
    for (int64_t i = 0; ids_come_first && i < block->count; i++) {
        TRY(gmsh_read_node_id(reader, error));
    }
    const int parameter_count = block->kind ? block->entity.dim : 0;
    for (int64_t i = 0; i < block->count; i++) {
        TRY(ids_come_first ? STATUS_OK : gmsh_read_node_id(reader, error));
        TRY(gmsh_read_coordinates(reader, parameter_count, error));
        TRY(reader->scanner.is_binary ? STATUS_OK : scan_line_end(&reader->scanner, error));
    }
    return STATUS_OK;
}

Status gmsh_v4_nodes(GmshReader *reader, Error *error)
{
    int64_t blocks = 0;
    int64_t left = 0;
    TRY(read_totals(reader, 8, "nodes", &blocks, &left, error));
    TRY(gmsh_reserve_nodes(reader, left, error));
    for (int64_t i = 0; i < blocks; i++) {
        Block block = {0};
        TRY(read_block(reader, &left, &block, error));
        TRY(read_node_block(reader, &block, error));
    }
    return STATUS_OK;
}

static const GmshEntity *find_entity(const GmshReader *reader, int dim, int32_t tag)
{
    const GmshEntity key = {.dim = dim, .tag = tag};
    return SEARCH(&key, reader->entities, reader->entity_count, compare_int32_pairs);
}

static Status read_element_block(GmshReader *reader, const Block *block, Error *error)
{
    const GmshEntity *entity = find_entity(reader, block->entity.dim, block->entity.tag);
    const bool is_ghost = !entity && find_entity(reader, GHOST_DIM, block->entity.tag);
    const int64_t group_count = entity ? entity->group_count : 0;
    const int32_t *groups = group_count ? reader->entity_groups + entity->first_group : NULL;
    TRY(gmsh_set_type(reader, block->kind, error));
    for (int64_t i = 0; i < block->count; i++) {
        int64_t id = 0;
        TRY(scan_integer(&reader->scanner, reader->id_bytes, &id, error));
        TRY(is_ghost ? gmsh_skip_element(reader, error)
                     : gmsh_read_element(reader, groups, group_count, error));
    }
    return STATUS_OK;
}

Status gmsh_v4_elements(GmshReader *reader, Error *error)
{
    int64_t blocks = 0;
    int64_t left = 0;
    SORT(reader->entities, reader->entity_count, compare_int32_pairs);
    TRY(read_totals(reader, 4, "elements", &blocks, &left, error));
    for (int64_t i = 0; i < blocks; i++) {
        Block block = {0};
        TRY(read_block(reader, &left, &block, error));
        TRY(read_element_block(reader, &block, error));
    }
    return STATUS_OK;
}
