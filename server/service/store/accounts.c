#include "service/store/accounts.h"

static Account *find_account(const Accounts *accounts, const Client *client)
{
    Account *account = client ? LIST_FIRST(&accounts->list) : NULL;
    while (account && !client_equals(&account->client, client)) {
        account = LIST_NEXT(account, link);
    }
    return account;
}

static Usage usage_of(const Accounts *accounts, const Client *client)
{
    const Account *account = find_account(accounts, client);
    return account ? account->usage : (Usage){0};
}

size_t accounts_room(const Accounts *accounts, const Client *client)
{
    const size_t share = client ? accounts->limits->client_memory : SIZE_MAX;
    const size_t used = usage_of(accounts, client).bytes;
    return used < share ? share - used : 0;
}

Status accounts_check(const Accounts *accounts, const Client *client, Usage more, Error *error)
{
    const Limits *limits = accounts->limits;
    const Usage total = accounts->total;
    const Usage own = usage_of(accounts, client);
    const struct {
        bool applies;
        size_t count;
        size_t limit;
        const char *holder;
        const char *things;
    } counts[] = {
        {more.problems && client, own.problems, limits->client_problems, "this client",
         "problems (--client-problem-limit)"},
        {more.states && client, own.states, limits->client_states, "this client",
         "states (--client-state-limit)"},
        {more.problems, total.problems, limits->problems, "the daemon",
         "problems (--problem-limit)"},
        {more.states, total.states, limits->states, "the daemon", "states (--state-limit)"},
    };
    for (int i = 0; i < COUNT_OF(counts); i++) {
        if (counts[i].applies && counts[i].count >= counts[i].limit) {
            return FAIL(error, STATUS_TOO_LARGE,
                        "%s already has its limit of %zu %s; close those that are done with",
                        counts[i].holder, counts[i].limit, counts[i].things);
        }
    }
    if (more.bytes > accounts_room(accounts, client)) {
        return FAIL(error, STATUS_TOO_LARGE,
                    "another %.4g MB would pass one client's memory limit of %.4g MB "
                    "(--client-memory-limit), with %.4g MB in its problems and states",
                    1e-6 * (double)more.bytes, 1e-6 * (double)limits->client_memory,
                    1e-6 * (double)own.bytes);
    }
    return STATUS_OK;
}

Status accounts_charge(Accounts *accounts, const Client *client, Usage more, Account **account,
                       Error *error)
{
    TRY(accounts_check(accounts, client, more, error));
    *account = find_account(accounts, client);
    if (client && !*account) {
        TRY(ALLOCATE(&accounts->arena, *account, 1, error));
        (*account)->client = *client;
        LIST_INSERT_HEAD(&accounts->list, *account, link);
    }
    accounts_add(accounts, *account, more);
    return STATUS_OK;
}

static Usage sum(Usage a, Usage b)
{
    return (Usage){a.problems + b.problems, a.states + b.states, a.bytes + b.bytes};
}

static Usage difference(Usage a, Usage b)
{
    return (Usage){a.problems - b.problems, a.states - b.states, a.bytes - b.bytes};
}

void accounts_add(Accounts *accounts, Account *account, Usage more)
{
    accounts->total = sum(accounts->total, more);
    if (account) {
        account->usage = sum(account->usage, more);
    }
}

void accounts_refund(Accounts *accounts, Account *account, Usage less)
{
    accounts->total = difference(accounts->total, less);
    if (!account) {
        return;
    }
    account->usage = difference(account->usage, less);
    if (account->usage.problems == 0 && account->usage.states == 0) {
        LIST_REMOVE(account, link);
        arena_free(&accounts->arena, account);
    }
}
