/* Counts what each client keeps in the store, and the total of all, against the limits.
 *
 * One thread at a time may use the accounts. */
#ifndef SERVICE_STORE_ACCOUNTS_H
#define SERVICE_STORE_ACCOUNTS_H

#include <sys/queue.h>

#include "base/memory.h"
#include "service/process/settings.h"
#include "service/store/client.h"

typedef struct {
    size_t problems;
    size_t states;
    size_t bytes;
} Usage;

/* Lasts while its client has a problem or a state. */
typedef struct Account {
    Client client;
    Usage usage;
    LIST_ENTRY(Account) link;
} Account;

/* Start from {.limits = ...}. */
typedef struct {
    const Limits *limits;
    Usage total;
    LIST_HEAD(, Account) list;
    Arena arena;
} Accounts;

/* A NULL client or account is the daemon itself, which counts only in the total. */

/* How many more bytes the client's share has room for. */
size_t accounts_room(const Accounts *accounts, const Client *client);

/* Fails with too_large unless there is room for `more`. The message names the flag to raise. */
Status accounts_check(const Accounts *accounts, const Client *client, Usage more, Error *error);

/* Checks and adds a new problem or state, and gives the account that it went to. */
Status accounts_charge(Accounts *accounts, const Client *client, Usage more, Account **account,
                       Error *error);

/* Adds `more` without a check, for a problem or a state that has grown. */
void accounts_add(Accounts *accounts, Account *account, Usage more);

/* Subtracts `less`, and frees the account if it then has no problem and no state. */
void accounts_refund(Accounts *accounts, Account *account, Usage less);

#endif
