/* The threads that serve requests side by side, each with a Team of its own. */
#ifndef SERVICE_WORKERS_H
#define SERVICE_WORKERS_H

#include "service/dispatcher.h"

/* Start from {0}. */
typedef struct {
    Arena arena;
    struct Worker *all;
    int count; /* that have started */
} Workers;

/* Join them even if this fails. */
Status workers_start(Workers *workers, Dispatcher *dispatcher, Error *error);

/* They end once the desk is shut. */
void workers_join(Workers *workers);

#endif
