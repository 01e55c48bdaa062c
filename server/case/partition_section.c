/* A case's `partition`: which part owns each element, and which part this problem is. */

#include "case/sections.h"
#include "mesh/formats/scanner.h"
#include "mesh/partition/partition.h"

/* The owner of each element of the whole mesh, even if the case opens only a piece. */
typedef struct {
    int32_t parts;
    int32_t count;
    int32_t *list; /* NULL if the case gives none */
} Owners;

static Status refuse_count(Field field, int64_t found, const Owners *owners, Error *error)
{
    return FIELD_FAIL(&field, error,
                      "expected an owner for each of the %d elements, but found %lld",
                      owners->count, (long long)found);
}

static Status read_owner_list(Arena *arena, Field list, Owners *owners, Error *error)
{
    int count = 0;
    TRY(field_list(list, INT32_MAX, &count, error));
    if (count != owners->count) {
        return refuse_count(list, count, owners, error);
    }
    TRY(ALLOCATE(arena, owners->list, count, error));
    for (int i = 0; i < count; i++) {
        const Field item = field_item(list, (size_t)i);
        TRY(field_require(item, error));
        TRY(field_int(item, 0, owners->parts - 1, &owners->list[i], error));
    }
    return STATUS_OK;
}

static Status scan_owners(Arena *arena, Scanner *scanner, Owners *owners, int64_t *count,
                          Error *error)
{
    for (Scanner ahead = *scanner; scan_word(&ahead).length > 0;) {
        int64_t owner = 0;
        TRY(scan_text_integer(scanner, &owner, error));
        if (owner < 0 || owner >= owners->parts) {
            return FAIL(error, STATUS_BAD_CASE, "expected an owner from 0 to %d, but found %lld",
                        owners->parts - 1, (long long)owner);
        }
        TRY(APPEND(arena, owners->list, *count, (int32_t)owner, error));
    }
    return STATUS_OK;
}

static Status read_owner_file(Arena *arena, Field file, Field files, Owners *owners, Error *error)
{
    const char *name = NULL;
    Text text = {0};
    TRY(case_find_file(arena, file, files, &name, &text, error));
    TRY(locate_failure(text_decode(arena, text, &text, error), file.place, error));
    Scanner scanner = scan_start(text);
    int64_t count = 0;
    const Status status = scan_owners(arena, &scanner, owners, &count, error);
    TRY(locate_failure(scan_locate(status, &scanner, name, error), file.place, error));
    return count == owners->count ? STATUS_OK : refuse_count(file, count, owners, error);
}

/* Also gives the field that they came from. */
static Status read_owners(Arena *arena, Field section, Field files, Owners *owners, Field *given,
                          Error *error)
{
    const Field list = field_get(section, "owners");
    const Field file = field_get(section, "file");
    if (list.value && file.value) {
        return FIELD_FAIL(&section, error, "give either owners or file, not both");
    }
    *given = list.value ? list : file.value ? file : section;
    if (list.value) {
        return read_owner_list(arena, list, owners, error);
    }
    return file.value ? read_owner_file(arena, file, files, owners, error) : STATUS_OK;
}

static Status check_keys(Field section, Error *error)
{
    static const char *const keys[] = {"parts", "index", "owners", "file"};
    return field_check_keys(section, keys, COUNT_OF(keys), error);
}

static Status read_parts(Field field, const Mesh *mesh, int32_t *parts, Error *error)
{
    TRY(field_require(field, error));
    TRY(field_int(field, 1, INT32_MAX, parts, error));
    if (*parts > mesh->cell_count) {
        return FAIL(error, STATUS_BAD_CASE,
                    "%s: there are more parts than elements: %d parts, and the mesh has %d",
                    field.place, *parts, mesh->cell_count);
    }
    return STATUS_OK;
}

Status case_partition_mesh(Arena *arena, Field section, Field parts, Field files, Mesh *mesh,
                           Error *error)
{
    Owners owners = {.count = mesh->cell_count};
    Field given;
    TRY(check_keys(section, error));
    TRY(read_parts(parts, mesh, &owners.parts, error));
    TRY(read_owners(arena, section, files, &owners, &given, error));
    return locate_failure(mesh_partition(arena, mesh, owners.parts, owners.list, error),
                          given.place, error);
}

static Status check_against_piece(Arena *arena, Field section, Field files, const Mesh *piece,
                                  Error *error)
{
    const Partition *partition = &piece->partition;
    int32_t parts = partition->parts;
    int32_t index = partition->index;
    TRY(field_int(field_get(section, "parts"), 1, INT32_MAX, &parts, error));
    TRY(field_int(field_get(section, "index"), 0, parts - 1, &index, error));
    if (parts != partition->parts || index != partition->index) {
        return FIELD_FAIL(&section, error,
                          "the piece is part %d of %d, and not part %d of %d; it is from "
                          "another partition, or for another rank",
                          partition->index, partition->parts, index, parts);
    }
    Owners owners = {partition->parts, partition->whole_count, NULL};
    Field given;
    TRY(read_owners(arena, section, files, &owners, &given, error));
    for (int32_t cell = 0; owners.list && cell < piece->cell_count; cell++) {
        if (owners.list[partition->numbers[cell]] != partition->owners[cell]) {
            return FIELD_FAIL(
                &given, error,
                "the piece is from another partition, in which part %d owns element %d",
                partition->owners[cell], partition->numbers[cell]);
        }
    }
    return STATUS_OK;
}

Status case_read_partition(Arena *arena, Field section, Field files, Mesh *mesh, Error *error)
{
    TRY(check_keys(section, error));
    if (mesh_is_piece(mesh)) {
        return check_against_piece(arena, section, files, mesh, error);
    }
    if (!section.value) {
        return STATUS_OK;
    }
    const Field parts_field = field_get(section, "parts");
    const Field index_field = field_get(section, "index");
    int32_t parts = 0;
    int32_t index = 0;
    TRY(read_parts(parts_field, mesh, &parts, error));
    TRY(field_require(index_field, error));
    TRY(field_int(index_field, 0, parts - 1, &index, error));
    TRY(case_partition_mesh(arena, section, parts_field, files, mesh, error));
    mesh->partition.index = index;
    return STATUS_OK;
}
