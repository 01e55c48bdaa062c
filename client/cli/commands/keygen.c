/* sbpjac keygen NAME: a CURVE key pair, in the files that proto/keys.h describes. */
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zmq.h>

#include "client/cli/commands/commands.h"
#include "proto/keys.h"

enum {
    SECRET_MODE = S_IRUSR | S_IWUSR,
    PUBLIC_MODE = SECRET_MODE | S_IRGRP | S_IROTH,
    TEXT_SIZE = 512
};

/* O_EXCL refuses whatever is there, a link included. */
static Status create_file(const char *path, mode_t mode, const char *text, Error *error)
{
    const int file = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode);
    if (file < 0 && errno == EEXIST) {
        return FAIL(error, STATUS_BAD_REQUEST, "%s exists, and a key is never overwritten", path);
    }
    if (file < 0) {
        return FAIL(error, STATUS_BAD_REQUEST, "cannot create %s: %s", path, strerror(errno));
    }
    errno = ENOSPC; /* what a short write means */
    const bool written =
        write(file, text, strlen(text)) == (ssize_t)strlen(text) && fsync(file) == 0;
    const int cause = errno;
    close(file);
    if (!written) {
        unlink(path);
        return FAIL(error, STATUS_INTERNAL, "cannot write %s: %s", path, strerror(cause));
    }
    return STATUS_OK;
}

/* The name tells whose key it is in a list, as a comment that must stay on its line. */
static void make_label(const char *name, char label[NAME_MAX + 1])
{
    snprintf(label, NAME_MAX + 1, "%s", basename(name));
    for (char *letter = label; *letter; letter++) {
        if ((unsigned char)*letter < ' ') {
            *letter = '?';
        }
    }
}

/* Makes both files or neither. */
static Status write_pair(const KeyPair *pair, const char *name, const char *secret_path,
                         const char *public_path, Error *error)
{
    char label[NAME_MAX + 1];
    make_label(name, label);
    char text[TEXT_SIZE];
    snprintf(text, sizeof text, "# %s\ncurve\n    public-key = \"%s\"\n", label,
             pair->public_key.text);
    TRY(create_file(public_path, PUBLIC_MODE, text, error));
    snprintf(text, sizeof text,
             "# %s: keep this file secret\ncurve\n    public-key = \"%s\"\n"
             "    secret-key = \"%s\"\n",
             label, pair->public_key.text, pair->secret_key.text);
    const Status status = create_file(secret_path, SECRET_MODE, text, error);
    if (status != STATUS_OK) {
        unlink(public_path);
    }
    return status;
}

Status run_keygen(Session *session)
{
    Error *error = &session->error;
    const char *name = session->options->key_name;
    char secret_path[PATH_MAX];
    char public_path[PATH_MAX];
    if (snprintf(secret_path, sizeof secret_path, "%s.key", name) >= PATH_MAX ||
        snprintf(public_path, sizeof public_path, "%s.pub", name) >= PATH_MAX) {
        return FAIL(error, STATUS_BAD_REQUEST, "the name is too long");
    }
    KeyPair pair;
    if (zmq_curve_keypair(pair.public_key.text, pair.secret_key.text) != 0) {
        return FAIL(error, STATUS_INTERNAL, "this system's ZeroMQ was built without CURVE");
    }
    TRY(write_pair(&pair, name, secret_path, public_path, error));

    Printer printer = print_begin(session->options->json, true);
    print_text(&printer, "secret_file", secret_path);
    print_text(&printer, "public_file", public_path);
    print_text(&printer, "public_key", pair.public_key.text);
    print_end(&printer);
    return STATUS_OK;
}
