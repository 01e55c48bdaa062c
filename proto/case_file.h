/* A YAML or JSON case and the files that it names, as the two maps of an `open` request.
 *
 * The client library packs them with msgpack_pack_object, and the daemon opens them as they are.
 * Only the syntax is checked here: what the keys mean is the daemon's business. Nothing depends on
 * the locale. A fault of a file fails with bad_case and "NAME:LINE:COLUMN: cause". */
#ifndef PROTO_CASE_FILE_H
#define PROTO_CASE_FILE_H

#include <msgpack.h>
#include <stddef.h>

#include "proto/error.h"

/* Owns both maps and all that they point to. */
typedef struct CaseFile CaseFile;

/* Reads a case, and its mesh.file and model.file relative to the folder of `path`. */
Status case_file_read(const char *path, CaseFile **file, Error *error);

/* Parses a case from `length` bytes, of which nothing is kept, and reads its files relative to
 * `folder`. NULL stands for the working one. */
Status case_file_parse(const char *text, size_t length, const char *folder, CaseFile **file,
                       Error *error);

/* Which of the files that a case names are read. */
typedef enum {
    CASE_FILES_ALL,
    CASE_FILES_MODEL /* for a case whose mesh and partition are going to be replaced */
} CaseFiles;

Status case_file_read_some(const char *path, CaseFiles wanted, CaseFile **file, Error *error);
Status case_file_parse_some(const char *text, size_t length, const char *folder, CaseFiles wanted,
                            CaseFile **file, Error *error);

/* The request's `case`. */
const msgpack_object *case_file_case(const CaseFile *file);

/* The request's `files`: from each name, as the case spells it, to bin. It may be empty. */
const msgpack_object *case_file_files(const CaseFile *file);

/* If the message of a failed `open` starts with a place in the case, such as "operator.degree: ",
 * puts the file's "NAME:LINE:COLUMN: " before it. Any other message stays as it is. */
void case_file_locate(const CaseFile *file, Error *error);

/* NULL is allowed. */
void case_file_free(CaseFile *file);

#endif
