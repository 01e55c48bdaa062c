/* The `case` and `files` of a request: a user's case, with changes merged into it. */
#ifndef CLIENT_LIB_API_CASE_MAPS_H
#define CLIENT_LIB_API_CASE_MAPS_H

#include "client/lib/transport/message.h"
#include "proto/case_file.h"

/* Start from all zero but `files_wanted`, and release it after a failure too. */
typedef struct {
    CaseFiles files_wanted; /* of the case, and of the user's changes */
    CaseFile *file;
    bool is_changed; /* by the user */
    msgpack_zone *zone;
    msgpack_object case_map;
    msgpack_object files;
} CaseMaps;

/* `changes` is NULL or YAML text, whose files are relative to the current folder. */
Status case_maps_read(CaseMaps *maps, const char *path, const char *changes, Error *error);
Status case_maps_parse(CaseMaps *maps, const char *text, const char *folder, const char *changes,
                       Error *error);

/* Merges YAML text of the library's own, whose files are relative to `folder`. */
Status case_maps_amend(CaseMaps *maps, const char *text, const char *folder, Error *error);

void case_maps_put(const CaseMaps *maps, Request *request);

/* If the daemon has refused the case, says where in the file. */
void case_maps_locate(const CaseMaps *maps, Error *error);

void case_maps_release(CaseMaps *maps);

#endif
