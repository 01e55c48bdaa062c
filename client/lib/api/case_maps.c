#include "client/lib/api/case_maps.h"

#include <string.h>

#include "client/lib/api/merge.h"

static void free_changes(void *changes)
{
    case_file_free(changes);
}

static Status merge_text(CaseMaps *maps, const char *text, size_t length, const char *folder,
                         CaseFiles wanted, Error *error)
{
    CaseFile *changes = NULL;
    TRY(case_file_parse_some(text, length, folder, wanted, &changes, error));
    /* The merged maps point into the changes, which therefore live as long as the zone. */
    if (!msgpack_zone_push_finalizer(maps->zone, free_changes, changes)) {
        case_file_free(changes);
        return FAIL_NO_MEMORY(error);
    }
    const msgpack_object case_map = maps->case_map;
    const msgpack_object files = maps->files;
    const bool merged =
        merge_objects(&case_map, case_file_case(changes), maps->zone, &maps->case_map) &&
        merge_objects(&files, case_file_files(changes), maps->zone, &maps->files);
    return merged ? STATUS_OK : FAIL_NO_MEMORY(error);
}

/* Up to the line "---" that starts the next YAML document. One that follows only blank lines,
 * comments and directives starts this one. */
static size_t document_length(const char *text)
{
    bool has_content = false;
    const char *line = text;
    while (*line) {
        const bool is_marker = strncmp(line, "---", 3) == 0 && strchr(" \t\r\n", line[3]);
        if (is_marker && has_content) {
            break;
        }
        has_content |= !strchr("#%\r\n", line[strspn(line, " \t")]);
        line += strcspn(line, "\n");
        line += *line == '\n';
    }
    return (size_t)(line - text);
}

static Status start_from_file(CaseMaps *maps, const char *changes, Error *error)
{
    maps->case_map = *case_file_case(maps->file);
    maps->files = *case_file_files(maps->file);
    maps->zone = msgpack_zone_new(MSGPACK_ZONE_CHUNK_SIZE);
    if (!maps->zone) {
        return FAIL_NO_MEMORY(error);
    }
    maps->is_changed = changes && *changes;
    while (changes && *changes) {
        const size_t length = document_length(changes);
        if (merge_text(maps, changes, length, NULL, maps->files_wanted, error) != STATUS_OK) {
            error_locate(error, "in the changes to the case");
            return error->status;
        }
        changes += length;
    }
    return STATUS_OK;
}

Status case_maps_read(CaseMaps *maps, const char *path, const char *changes, Error *error)
{
    TRY(case_file_read_some(path, maps->files_wanted, &maps->file, error));
    return start_from_file(maps, changes, error);
}

Status case_maps_parse(CaseMaps *maps, const char *text, const char *folder, const char *changes,
                       Error *error)
{
    TRY(case_file_parse_some(text, strlen(text), folder, maps->files_wanted, &maps->file, error));
    return start_from_file(maps, changes, error);
}

Status case_maps_amend(CaseMaps *maps, const char *text, const char *folder, Error *error)
{
    return merge_text(maps, text, strlen(text), folder, CASE_FILES_ALL, error);
}

void case_maps_put(const CaseMaps *maps, Request *request)
{
    request_put_object(request, "case", &maps->case_map);
    request_put_object(request, "files", &maps->files);
}

void case_maps_locate(const CaseMaps *maps, Error *error)
{
    /* After changes, the file's line may not be the one at fault. */
    if (error->status == STATUS_BAD_CASE && !maps->is_changed) {
        case_file_locate(maps->file, error);
    }
}

void case_maps_release(CaseMaps *maps)
{
    msgpack_zone_free(maps->zone);
    case_file_free(maps->file);
    *maps = (CaseMaps){0};
}
