/* The ids of problems, states, buffers and the daemon's run. */
#ifndef SERVICE_STORE_ID_H
#define SERVICE_STORE_ID_H

#include "proto/error.h"

enum {
    ID_SIZE = 25 /* 96 random bits in hexadecimal, and a terminator */
};

/* Random, so that it cannot be guessed, and one from before a restart finds nothing. */
Status make_id(char id[ID_SIZE], Error *error);

#endif
