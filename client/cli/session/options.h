/* What the command line gave. */
#ifndef CLIENT_CLI_SESSION_OPTIONS_H
#define CLIENT_CLI_SESSION_OPTIONS_H

#include <stdbool.h>

#include "proto/error.h"
#include "proto/inputs.h"

typedef enum {
    COMMAND_INFO,
    COMMAND_STATUS,
    COMMAND_PING,
    COMMAND_RESIDUAL,
    COMMAND_BLOCKS,
    COMMAND_MATRIX,
    COMMAND_VERIFY,
    COMMAND_SOLVE,
    COMMAND_PARTITION,
    COMMAND_OPERATOR,
    COMMAND_MODELS,
    COMMAND_KEYGEN,
    COMMAND_COUNT /* also stands for none */
} Command;

enum {
    MAX_REPEATS = 64,    /* of a flag that may be repeated */
    MAX_WORD_LENGTH = 32 /* of --degree and --family */
};

/* Texts point into argv, and are NULL if the flag was not given. */
typedef struct {
    Command command;
    const char *case_path;
    bool help;
    bool version;
    bool json;
    bool prometheus;
    const char *endpoint;
    const char *key_file;
    const char *daemon_key_file;
    double timeout; /* NaN unless given, as are the next two */
    double reconnect;
    double link_timeout;
    const char *problem;
    const char *changes;

    const char *u;
    double t;
    const char *parameters[MAX_REPEATS + 1]; /* NAME=VALUES, up to a NULL */

    /* For each term of F, its flag's number or file name as it was typed; "" for a switch. */
    const char *terms[POINT_INPUT_COUNT];

    const char *output;
    const char *part;
    bool inverse;
    const char *order;
    const char *dtype;
    int64_t first;
    int64_t count; /* -1 unless given */
    const char *pattern;
    const char *format;
    const char *method;
    const char *difference_order;
    double step; /* NaN unless given */

    int64_t parts; /* -1 unless given */

    const char *model;
    const char *key_name;

    const char *shape;
    const char *degree; /* digits and commas */
    const char *family; /* letters and underscores */
    const char *settings;

    const char *solver;
    double tolerance;       /* NaN unless given */
    int64_t max_iterations; /* -1 unless given */
    double final_time;      /* NaN unless given */
    double dt;              /* NaN unless given */
    const char *scheme;
    const char *q;
    const char *w;
    const char *boundaries[MAX_REPEATS + 1]; /* up to a NULL */
    const char *history;
    const char *vtu;
    int64_t save_every; /* -1 unless given */
    bool quiet;

    int64_t seed;
    double roughness; /* NaN unless given */
} Options;

/* Whether `solve` steps in time, and does not look for a steady state. */
bool options_step_in_time(const Options *options);

/* Whether a flag with a choice of words was given as this one. */
bool option_is(const char *given, const char *word);

/* Whether `matrix` is to draw the pattern, by --format or else by the output's name. */
bool options_want_picture(const Options *options);

/* Whether all of the text is one finite number. */
bool parse_number(const char *text, double *number);

#endif
