/* Opening one part of a case, and having a case's mesh cut into pieces. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "client/lib/api/objects.h"
#include "client/lib/api/open.h"
#include "client/lib/api/piece_folder.h"
#include "client/lib/handles/recovery.h"
#include "client/lib/handles/report.h"

enum {
    AMENDMENT_SIZE = 128
};

static Status check_folder(const char *folder, Error *error)
{
    return *folder ? STATUS_OK
                   : FAIL(error, STATUS_BAD_REQUEST, "the name of the pieces' folder is empty");
}

static bool starts_with(const char *text, const char *start)
{
    return strncmp(text, start, strlen(start)) == 0;
}

/* The piece takes the place of all that describes the whole mesh and its division. */
static Status use_piece(CaseMaps *maps, const char *pieces, int64_t parts, int64_t index,
                        Error *error)
{
    TRY(check_folder(pieces, error));
    TRY(piece_check(pieces, parts, index, error));
    TRY(case_maps_amend(maps, "{mesh: null, partition: null}", NULL, error));
    char text[AMENDMENT_SIZE];
    snprintf(text, sizeof text, "mesh: {file: '%s'}", piece_name(index).text);
    return case_maps_amend(maps, text, pieces, error);
}

static Status open_part(sbpjac_client *client, CaseMaps *maps, const char *pieces, int64_t parts,
                        int64_t index, sbpjac_problem **problem)
{
    Error *error = &client->error;
    if (pieces) {
        TRY(use_piece(maps, pieces, parts, index, error));
    }
    char text[AMENDMENT_SIZE];
    snprintf(text, sizeof text, "partition: {parts: %" PRId64 ", index: %" PRId64 "}", parts,
             index);
    TRY(case_maps_amend(maps, text, NULL, error));
    const Status status = problem_open_maps(client, maps, problem);
    if (status != STATUS_BAD_CASE) {
        return status;
    }
    /* No line of the case's file is at fault for what was put in its place. */
    const bool blames_partition = starts_with(error->message, "partition");
    if (pieces && (blames_partition || starts_with(error->message, "mesh"))) {
        error_locate(error, "%.500s/%s", pieces, piece_name(index).text);
    } else if (!blames_partition) {
        case_maps_locate(maps, error);
    }
    return status;
}

sbpjac_status sbpjac_problem_open_part(sbpjac_client *client, const char *path, const char *changes,
                                       const char *pieces, int64_t parts, int64_t index,
                                       sbpjac_problem **problem)
{
    TRY(problem_prepare_handle(client, problem));
    Error *error = &client->error;
    REQUIRE(path, error);
    if (index < 0 || index >= parts) {
        return FAIL(error, STATUS_BAD_REQUEST,
                    "there is no part %" PRId64 " of %" PRId64 ": they count from 0", index, parts);
    }
    CaseMaps maps = {.files_wanted = pieces ? CASE_FILES_MODEL : CASE_FILES_ALL};
    Status status = case_maps_read(&maps, path, changes, error);
    if (status == STATUS_OK) {
        status = open_part(client, &maps, pieces, parts, index, problem);
    }
    case_maps_release(&maps);
    return status;
}

typedef struct {
    int64_t parts;
    int64_t elements;
    char id[ID_SIZE];
} Partition;

typedef struct {
    int64_t owned;
    int64_t elements;
    int64_t bytes;
} PieceSizes;

typedef struct {
    sbpjac_client *client;
    CaseMaps maps;
    PieceFolder folder;
    Partition partition; /* until the first page, only the parts that were asked for, or 0 */
    int64_t owned;       /* by the pieces so far */
    PieceSizes *sizes;   /* of each of those */
} Partitioning;

static bool find_integer(const msgpack_object *map, const char *key, int64_t lowest,
                         int64_t highest, int64_t *integer)
{
    return wire_to_integer(wire_find(map, key), integer) && *integer >= lowest &&
           *integer <= highest;
}

static Status read_partition(const Reply *page, Partition *partition, Error *error)
{
    const msgpack_object *map = reply_find(page, "partition");
    const msgpack_object *id = wire_find(map, "id");
    if (!find_integer(map, "parts", 1, INT32_MAX, &partition->parts) ||
        !find_integer(map, "elements", partition->parts, INT64_MAX, &partition->elements) || !id ||
        id->type != MSGPACK_OBJECT_STR || id->via.str.size == 0 || id->via.str.size >= ID_SIZE) {
        return fail_bad_key("partition", error);
    }
    snprintf(partition->id, ID_SIZE, "%.*s", (int)id->via.str.size, id->via.str.ptr);
    return STATUS_OK;
}

/* Each page divides the mesh anew, and may even come from another run of the daemon. */
static Status take_partition(Partitioning *partitioning, const Reply *page, Error *error)
{
    Partition *known = &partitioning->partition;
    Partition now = {0};
    TRY(read_partition(page, &now, error));
    if (known->parts != 0 && now.parts != known->parts) {
        return fail_bad_key("partition", error);
    }
    if (partitioning->folder.count == 0) {
        *known = now;
    } else if (now.elements != known->elements || strcmp(now.id, known->id) != 0) {
        return FAIL(error, STATUS_BAD_REPLY,
                    "the daemon divided the mesh in two ways, so its pieces would not fit");
    }
    return STATUS_OK;
}

static Status take_piece(Partitioning *partitioning, const msgpack_object *piece, Error *error)
{
    const int64_t whole = partitioning->partition.elements;
    const msgpack_object *data = wire_find(piece, "data");
    int64_t index = 0;
    int64_t owned = 0;
    int64_t elements = 0;
    if (!find_integer(piece, "index", partitioning->folder.count, partitioning->folder.count,
                      &index) ||
        !find_integer(piece, "owned", 1, whole - partitioning->owned, &owned) ||
        !find_integer(piece, "elements", owned, whole, &elements) || !data ||
        data->type != MSGPACK_OBJECT_BIN || data->via.bin.size == 0) {
        return fail_bad_key("pieces", error);
    }
    partitioning->owned += owned;
    partitioning->sizes[index] = (PieceSizes){owned, elements, data->via.bin.size};
    return piece_folder_add(&partitioning->folder, data->via.bin.ptr, data->via.bin.size, error);
}

static Status read_page(const Reply *page, void *result, Error *error)
{
    Partitioning *partitioning = result;
    TRY(take_partition(partitioning, page, error));
    const int64_t parts = partitioning->partition.parts;
    int64_t next = parts;
    if (reply_find(page, "next")) {
        TRY(reply_integer(page, "next", partitioning->folder.count + 1, parts, &next, error));
    }
    const msgpack_object *pieces = reply_find(page, "pieces");
    if (!pieces || pieces->type != MSGPACK_OBJECT_ARRAY ||
        pieces->via.array.size != next - partitioning->folder.count) {
        return fail_bad_key("pieces", error);
    }
    PieceSizes *sizes = realloc(partitioning->sizes, (size_t)next * sizeof *sizes);
    if (!sizes) {
        return FAIL_NO_MEMORY(error);
    }
    partitioning->sizes = sizes;
    for (uint32_t i = 0; i < pieces->via.array.size; i++) {
        TRY(take_piece(partitioning, &pieces->via.array.ptr[i], error));
    }
    return next < parts || partitioning->owned == partitioning->partition.elements
               ? STATUS_OK
               : fail_bad_key("owned", error);
}

/* The largest page that this daemon allows, since each one costs it a whole division. */
static Status attempt_page(void *context)
{
    Partitioning *partitioning = context;
    sbpjac_client *client = partitioning->client;
    Request request;
    request_begin(&request, "partition");
    case_maps_put(&partitioning->maps, &request);
    if (partitioning->partition.parts != 0) {
        request_put_integer(&request, "parts", partitioning->partition.parts);
    }
    request_put_integer(&request, "first", partitioning->folder.count);
    request_put_integer(&request, "page_bytes", MAX(client->request_bytes, client->page_bytes));
    return client_call(client, &request, read_page, partitioning);
}

/* The replies as one, with each piece's size in place of its data. */
static Status summarize(const Partitioning *partitioning, sbpjac_report **report)
{
    const Partition *partition = &partitioning->partition;
    const uint32_t parts = (uint32_t)partition->parts;
    msgpack_object *pieces = msgpack_zone_malloc(partitioning->maps.zone, parts * sizeof *pieces);
    msgpack_object_kv(*entries)[4] =
        msgpack_zone_malloc(partitioning->maps.zone, parts * sizeof *entries);
    if (!pieces || !entries) {
        return FAIL_NO_MEMORY(&partitioning->client->error);
    }
    for (uint32_t index = 0; index < parts; index++) {
        entries[index][0] = count_entry("index", index);
        entries[index][1] = count_entry("owned", partitioning->sizes[index].owned);
        entries[index][2] = count_entry("elements", partitioning->sizes[index].elements);
        entries[index][3] = count_entry("bytes", partitioning->sizes[index].bytes);
        pieces[index] = map_object(entries[index], 4);
    }
    msgpack_object_kv whole[] = {count_entry("parts", parts),
                                 {text_object("id"), text_object(partition->id)},
                                 count_entry("elements", partition->elements)};
    msgpack_object_kv summary[] = {{text_object("partition"), map_object(whole, 3)},
                                   {text_object("pieces"), list_object(pieces, parts)}};
    return report_from_map(partitioning->client, &(msgpack_object_map){2, summary}, report);
}

static Status write_pieces(Partitioning *partitioning, const char *path, const char *changes,
                           const char *folder, sbpjac_report **report)
{
    sbpjac_client *client = partitioning->client;
    Error *error = &client->error;
    TRY(case_maps_read(&partitioning->maps, path, changes, error));
    TRY(piece_folder_open(&partitioning->folder, folder, error));
    do {
        if (recovery_run(subject_of_client(client), attempt_page, partitioning) != STATUS_OK) {
            case_maps_locate(&partitioning->maps, error);
            return error->status;
        }
    } while (partitioning->folder.count < partitioning->partition.parts);
    TRY(summarize(partitioning, report));
    return piece_folder_commit(&partitioning->folder, error);
}

sbpjac_status sbpjac_client_partition(sbpjac_client *client, const char *path, const char *changes,
                                      int64_t parts, const char *folder, sbpjac_report **report)
{
    TRY(report_prepare_handle(client, report));
    Error *error = &client->error;
    REQUIRE(path, error);
    REQUIRE(folder, error);
    TRY(check_folder(folder, error));
    if (parts < 0) {
        return FAIL(error, STATUS_BAD_REQUEST, "%" PRId64 " is no count of parts", parts);
    }
    Partitioning partitioning = {.client = client, .partition.parts = parts};
    const Status status = write_pieces(&partitioning, path, changes, folder, report);
    if (status != STATUS_OK) {
        sbpjac_report_destroy(*report);
        *report = NULL;
    }
    free(partitioning.sizes);
    piece_folder_release(&partitioning.folder);
    case_maps_release(&partitioning.maps);
    return status;
}
