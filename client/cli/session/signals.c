#include "client/cli/session/signals.h"

#include <signal.h>
#include <stddef.h>

static sbpjac_client *volatile waiting_client;
static volatile sig_atomic_t caught;

static void catch_signal(int number)
{
    caught = number;
    sbpjac_client_interrupt(waiting_client);
}

void signals_interrupt(sbpjac_client *client)
{
    waiting_client = client;
    const int numbers[] = {SIGINT, SIGTERM, SIGHUP, SIGPIPE, SIGXFSZ};
    for (size_t i = 0; i < sizeof numbers / sizeof *numbers; i++) {
        struct sigaction action;
        /* What the caller ignores, as nohup does, stays ignored. */
        if (sigaction(numbers[i], NULL, &action) == 0 && action.sa_handler != SIG_IGN) {
            action = (struct sigaction){.sa_handler = catch_signal};
            sigaction(numbers[i], &action, NULL);
        }
    }
}

void signals_pass_on(void)
{
    if (caught) {
        signal(caught, SIG_DFL);
        raise(caught);
    }
}
