#include "proto/case_file.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "proto/yaml_tree.h"

/* The places in a case that name a file. */
static const char *const file_places[] = {"mesh.file", "model.file", "partition.file"};

enum {
    FILE_PLACE_COUNT = sizeof file_places / sizeof file_places[0],
    MAX_CASE_BYTES = 64 << 20
};

struct CaseFile {
    msgpack_zone zone;
    CaseFiles wanted;
    YamlSource source;
    YamlNode root;
    msgpack_object files;
    msgpack_object_kv file_entries[FILE_PLACE_COUNT];
};

typedef struct {
    char *data;
    size_t length;
} Bytes;

static Status out_of_memory(Error *error)
{
    return FAIL(error, STATUS_TOO_LARGE, "out of memory while reading the case");
}

static Status cannot_read(const char *path, const char *cause, Error *error)
{
    return FAIL(error, STATUS_BAD_CASE, "cannot read '%.600s': %s", path, cause);
}

static Status system_failure(const char *path, Error *error)
{
    char buffer[128];
    return cannot_read(path, strerror_r(errno, buffer, sizeof buffer), error);
}

static Status check_size(const char *name, uint64_t size, uint64_t most, Error *error)
{
    if (size > most) {
        return FAIL(error, STATUS_TOO_LARGE, "'%.600s' has %llu bytes, and may have at most %llu",
                    name, (unsigned long long)size, (unsigned long long)most);
    }
    return STATUS_OK;
}

static Status read_all(int descriptor, const char *path, Bytes bytes, Error *error)
{
    for (size_t done = 0; done < bytes.length;) {
        const ssize_t count = read(descriptor, bytes.data + done, bytes.length - done);
        if (count > 0) {
            done += (size_t)count;
        } else if (count == 0) {
            return cannot_read(path, "it shrank while it was being read", error);
        } else if (errno != EINTR) {
            return system_failure(path, error);
        }
    }
    return STATUS_OK;
}

/* Only a regular file is opened: a pipe could block for ever, and a device might never end. */
static Status read_file(msgpack_zone *zone, const char *path, uint64_t most, Bytes *bytes,
                        Error *error)
{
    struct stat about;
    if (stat(path, &about) != 0) {
        return system_failure(path, error);
    }
    if (S_ISDIR(about.st_mode)) {
        return cannot_read(path, "it is a folder, not a file", error);
    }
    if (!S_ISREG(about.st_mode)) {
        return cannot_read(path, "it is a pipe, socket or device, not a regular file", error);
    }
    TRY(check_size(path, (uint64_t)about.st_size, most, error));
    bytes->length = (size_t)about.st_size;
    bytes->data = msgpack_zone_malloc_no_align(zone, bytes->length);
    if (!bytes->data) {
        return out_of_memory(error);
    }
    const int descriptor = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK | O_NOCTTY);
    if (descriptor < 0) {
        return system_failure(path, error);
    }
    const Status status = read_all(descriptor, path, *bytes, error);
    close(descriptor);
    return status;
}

/* `folder` is the first `folder_length` bytes of its text, and empty for the working folder. */
static Status attach_file(CaseFile *file, const msgpack_object *name, const char *folder,
                          size_t folder_length, Error *error)
{
    for (uint32_t i = 0; i < file->files.via.map.size; i++) {
        if (msgpack_object_equal(file->file_entries[i].key, *name)) {
            return STATUS_OK;
        }
    }
    const char *text = name->via.str.ptr;
    if (text[0] == '\0' || strlen(text) != name->via.str.size) {
        return FAIL(error, STATUS_BAD_CASE, "the file's name is empty or holds a zero byte");
    }
    const size_t kept = text[0] == '/' ? 0 : folder_length;
    const char *separator = kept > 0 && folder[kept - 1] != '/' ? "/" : "";
    char path[PATH_MAX];
    if (kept >= PATH_MAX ||
        snprintf(path, sizeof path, "%.*s%s%s", (int)kept, folder, separator, text) >= PATH_MAX) {
        return cannot_read(text, "the path is too long", error);
    }
    Bytes bytes = {0};
    TRY(read_file(&file->zone, path, UINT32_MAX, &bytes, error));
    const msgpack_object contents = {MSGPACK_OBJECT_BIN,
                                     {.bin = {(uint32_t)bytes.length, bytes.data}}};
    file->file_entries[file->files.via.map.size++] = (msgpack_object_kv){*name, contents};
    return STATUS_OK;
}

static Status parse_case(CaseFile *file, const char *name, Bytes text, const char *folder,
                         size_t folder_length, Error *error)
{
    char *kept_name = msgpack_zone_malloc_no_align(&file->zone, strlen(name) + 1);
    if (!kept_name) {
        return out_of_memory(error);
    }
    file->source.name = memcpy(kept_name, name, strlen(name) + 1);
    file->source.bytes = (unsigned char *)text.data;
    file->source.length = text.length;
    TRY(yaml_tree_parse(&file->source, &file->zone, &file->root, error));
    if (file->root.value.type != MSGPACK_OBJECT_MAP) {
        const bool is_empty = file->root.value.type == MSGPACK_OBJECT_NIL;
        return YAML_FAIL(&file->source, file->root.mark, error,
                         "%s: a case is a YAML or JSON map with the keys mesh, operator and model",
                         is_empty ? "the file is empty" : "this is not a case");
    }
    for (int i = 0; i < FILE_PLACE_COUNT; i++) {
        YamlMark mark = file->root.mark;
        const YamlNode *node = yaml_tree_find(&file->root, file_places[i], &mark);
        const bool is_wanted =
            file->wanted == CASE_FILES_ALL || strcmp(file_places[i], "model.file") == 0;
        if (is_wanted && node && node->value.type == MSGPACK_OBJECT_STR &&
            attach_file(file, &node->value, folder, folder_length, error) != STATUS_OK) {
            error_locate(error, "%s", file_places[i]);
            yaml_source_locate(&file->source, mark, error);
            return error->status;
        }
    }
    return STATUS_OK;
}

static Status load_path(CaseFile *file, const char *path, Error *error)
{
    Bytes text = {0};
    TRY(read_file(&file->zone, path, MAX_CASE_BYTES, &text, error));
    const char *slash = strrchr(path, '/');
    return parse_case(file, path, text, path, slash ? (size_t)(slash - path) + 1 : 0, error);
}

static Status load_text(CaseFile *file, const char *text, size_t length, const char *folder,
                        Error *error)
{
    const char *name = "<case>";
    TRY(check_size(name, length, MAX_CASE_BYTES, error));
    const Bytes copy = {msgpack_zone_malloc_no_align(&file->zone, length), length};
    if (!copy.data) {
        return out_of_memory(error);
    }
    memcpy(copy.data, length > 0 ? text : "", length);
    return parse_case(file, name, copy, folder, strlen(folder), error);
}

static Status create(CaseFiles wanted, CaseFile **file, Error *error)
{
    *file = calloc(1, sizeof **file);
    if (!*file || !msgpack_zone_init(&(*file)->zone, MSGPACK_ZONE_CHUNK_SIZE)) {
        free(*file);
        *file = NULL;
        return out_of_memory(error);
    }
    (*file)->wanted = wanted;
    (*file)->files = (msgpack_object){MSGPACK_OBJECT_MAP, {.map = {0, (*file)->file_entries}}};
    return STATUS_OK;
}

static Status free_on_failure(CaseFile **file, Status status)
{
    if (status != STATUS_OK) {
        case_file_free(*file);
        *file = NULL;
    }
    return status;
}

Status case_file_read(const char *path, CaseFile **file, Error *error)
{
    return case_file_read_some(path, CASE_FILES_ALL, file, error);
}

Status case_file_read_some(const char *path, CaseFiles wanted, CaseFile **file, Error *error)
{
    TRY(create(wanted, file, error));
    return free_on_failure(file, load_path(*file, path, error));
}

Status case_file_parse(const char *text, size_t length, const char *folder, CaseFile **file,
                       Error *error)
{
    return case_file_parse_some(text, length, folder, CASE_FILES_ALL, file, error);
}

Status case_file_parse_some(const char *text, size_t length, const char *folder, CaseFiles wanted,
                            CaseFile **file, Error *error)
{
    TRY(create(wanted, file, error));
    return free_on_failure(file, load_text(*file, text, length, folder ? folder : "", error));
}

const msgpack_object *case_file_case(const CaseFile *file)
{
    return &file->root.value;
}

const msgpack_object *case_file_files(const CaseFile *file)
{
    return &file->files;
}

void case_file_locate(const CaseFile *file, Error *error)
{
    YamlMark mark = {0};
    yaml_tree_find(&file->root, error->message, &mark);
    if (mark.line > 0) {
        yaml_source_locate(&file->source, mark, error);
    }
}

void case_file_free(CaseFile *file)
{
    if (file) {
        msgpack_zone_destroy(&file->zone);
        free(file);
    }
}
