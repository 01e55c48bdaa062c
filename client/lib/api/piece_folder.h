/* A folder of pieces, in which part k's is "k.piece".
 *
 * New pieces are written to a folder of drafts within it, and replace the earlier ones only when
 * all are on the disk. */
#ifndef CLIENT_LIB_API_PIECE_FOLDER_H
#define CLIENT_LIB_API_PIECE_FOLDER_H

#include <limits.h>
#include <stdbool.h>
#include <stddef.h>

#include "client/lib/transport/failure.h"

typedef struct {
    char text[32];
} PieceName;

PieceName piece_name(int64_t index);

/* Fails with bad_case unless the folder has a file for this part that can be read. */
Status piece_check(const char *folder, int64_t parts, int64_t index, Error *error);

/* Start from all zero, and release it after a failure too. */
typedef struct {
    const char *path;
    bool is_new;           /* it was made here, and has no pieces yet */
    char drafts[PATH_MAX]; /* empty if there is no such folder */
    int64_t count;         /* of the drafts */
} PieceFolder;

/* Makes the folder if there is none. */
Status piece_folder_open(PieceFolder *folder, const char *path, Error *error);

/* Writes the draft of the next piece. */
Status piece_folder_add(PieceFolder *folder, const void *data, size_t bytes, Error *error);

/* Leaves the folder with the drafts as its only pieces. Other files stay. */
Status piece_folder_commit(PieceFolder *folder, Error *error);

/* Removes what has not been committed. */
void piece_folder_release(PieceFolder *folder);

#endif
