/* An .npz archive is a ZIP file of .npy files: each stored behind a local header, then a directory
 * that repeats those headers, then a record that says where the directory is. */
#include "client/cli/formats/npz.h"

#include <errno.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>

enum {
    MAX_ARRAYS = 16,
    ZIP_VERSION = 20,
    FIRST_OF_1980 = 0x21 /* the earliest date, so that equal arrays give equal files */
};

/* Records are little-endian, as npy.c asserts this machine to be. */
typedef struct __attribute__((packed)) {
    uint16_t version, flags, compression, time, date;
    uint32_t crc, stored_size, size;
    uint16_t name_length, extra_length;
} Member;

typedef struct __attribute__((packed)) {
    char signature[4];
    Member member;
} LocalHeader;

typedef struct __attribute__((packed)) {
    char signature[4];
    uint16_t writer_version;
    Member member;
    uint16_t comment_length, disk, internal_attributes;
    uint32_t external_attributes, header_offset;
} DirectoryEntry;

typedef struct __attribute__((packed)) {
    char signature[4];
    uint16_t disk, directory_disk, entries_on_disk, entries;
    uint32_t directory_size, directory_offset;
    uint16_t comment_length;
} DirectoryEnd;

static const char SUFFIX[] = ".npy";

/* Continues a CRC-32, which starts from 0. */
static uint32_t crc_add(uint32_t crc, const void *data, size_t size)
{
    uint32_t table[256];
    for (uint32_t byte = 0; byte < 256; byte++) {
        table[byte] = byte;
        for (int bit = 0; bit < 8; bit++) {
            table[byte] = table[byte] >> 1 ^ (table[byte] & 1 ? 0xedb88320 : 0);
        }
    }
    const unsigned char *bytes = data;
    crc = ~crc;
    for (size_t i = 0; i < size; i++) {
        crc = crc >> 8 ^ table[(crc ^ bytes[i]) & 0xff];
    }
    return ~crc;
}

static size_t value_bytes(const NamedArray *array)
{
    return (size_t)array->count * sizeof *array->values;
}

static Member member_of(const NamedArray *array)
{
    const NpyHeader header = npy_header("f8", array->shape);
    const uint32_t size = (uint32_t)(sizeof header + value_bytes(array));
    return (Member){
        .version = ZIP_VERSION,
        .date = FIRST_OF_1980,
        .crc = crc_add(crc_add(0, &header, sizeof header), array->values, value_bytes(array)),
        .stored_size = size,
        .size = size,
        .name_length = (uint16_t)(strlen(array->name) + strlen(SUFFIX)),
    };
}

static Status write_npy(OutputFile *file, const NamedArray *array, Error *error)
{
    const NpyHeader header = npy_header("f8", array->shape);
    TRY(output_write(file, &header, sizeof header, error));
    return output_write(file, array->values, value_bytes(array), error);
}

static Status write_named_record(OutputFile *file, const void *record, size_t size,
                                 const char *name, Error *error)
{
    TRY(output_write(file, record, size, error));
    TRY(output_write(file, name, strlen(name), error));
    return output_write(file, SUFFIX, strlen(SUFFIX), error);
}

static Status save_archive(OutputFile *file, const char *path, const NamedArray *arrays, int count,
                           Error *error)
{
    DirectoryEntry entries[MAX_ARRAYS];
    DirectoryEnd end = {
        {'P', 'K', 5, 6}, .entries_on_disk = (uint16_t)count, .entries = (uint16_t)count};
    TRY(output_open(file, path, error));
    for (int i = 0; i < count; i++) {
        const LocalHeader local = {{'P', 'K', 3, 4}, member_of(&arrays[i])};
        const size_t next = end.directory_offset + sizeof local + local.member.name_length +
                            sizeof(NpyHeader) + value_bytes(&arrays[i]);
        if (next >= UINT32_MAX || i >= MAX_ARRAYS) {
            return FAIL(error, STATUS_TOO_LARGE,
                        "%s would pass the 4 GiB of an archive; name a folder instead", path);
        }
        entries[i] = (DirectoryEntry){
            {'P', 'K', 1, 2}, ZIP_VERSION, local.member, .header_offset = end.directory_offset};
        end.directory_offset = (uint32_t)next;
        end.directory_size += (uint32_t)sizeof *entries + local.member.name_length;
        TRY(write_named_record(file, &local, sizeof local, arrays[i].name, error));
        TRY(write_npy(file, &arrays[i], error));
    }
    for (int i = 0; i < count; i++) {
        TRY(write_named_record(file, &entries[i], sizeof *entries, arrays[i].name, error));
    }
    TRY(output_write(file, &end, sizeof end, error));
    return output_commit(file, error);
}

static Status save_in_folder(OutputFile *file, const char *folder, const NamedArray *array,
                             Error *error)
{
    char path[PATH_MAX];
    if (snprintf(path, sizeof path, "%s/%s%s", folder, array->name, SUFFIX) >= PATH_MAX) {
        return FAIL(error, STATUS_BAD_REQUEST, "the folder's name is too long: %s", folder);
    }
    Status status = output_open(file, path, error);
    if (status == STATUS_OK) {
        status = write_npy(file, array, error);
    }
    if (status == STATUS_OK) {
        status = output_commit(file, error);
    }
    output_discard(file);
    return status;
}

Status npz_save(OutputFile *file, const char *path, const NamedArray *arrays, int count,
                Error *error)
{
    const char *extension = strrchr(path, '.');
    if (extension && strcasecmp(extension, ".npz") == 0) {
        return save_archive(file, path, arrays, count, error);
    }
    if (extension && strcasecmp(extension, SUFFIX) == 0) {
        return FAIL(error, STATUS_BAD_REQUEST,
                    "%s could hold only one array; name an .npz file or a folder", path);
    }
    if (mkdir(path, ACCESSPERMS) != 0 && errno != EEXIST) {
        return FAIL(error, STATUS_BAD_REQUEST, "cannot make %s: %s", path, strerror(errno));
    }
    for (int i = 0; i < count; i++) {
        TRY(save_in_folder(file, path, &arrays[i], error));
    }
    return STATUS_OK;
}
