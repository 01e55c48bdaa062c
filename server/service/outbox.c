#include "service/outbox.h"

#include <stdlib.h>
#include <string.h>

/* A client with unsent replies. It is not counted against the memory limit, so that a reply which
 * has been computed can be sent; it lives only as long as buffers that are counted. */
typedef struct Account {
    char client[MAX_ADDRESS_BYTES];
    size_t client_length;
    atomic_size_t unsent;
    atomic_size_t *total;
    struct Account *next;
} Account;

static void drop_settled_accounts(Outbox *outbox)
{
    Account **link = &outbox->accounts;
    while (*link) {
        Account *account = *link;
        if (account->unsent == 0) {
            *link = account->next;
            free(account);
        } else {
            link = &account->next;
        }
    }
}

static size_t kept_length(Text client)
{
    return client.length < MAX_ADDRESS_BYTES ? client.length : MAX_ADDRESS_BYTES;
}

static Account *find_account(Outbox *outbox, Text client)
{
    drop_settled_accounts(outbox);
    const size_t length = kept_length(client);
    Account *account = outbox->accounts;
    while (account && (account->client_length != length ||
                       memcmp(account->client, client.data, length) != 0)) {
        account = account->next;
    }
    return account;
}

static Account *open_account(Outbox *outbox, Text client)
{
    Account *account = calloc(1, sizeof *account);
    if (account) {
        account->client_length = kept_length(client);
        memcpy(account->client, client.data, account->client_length);
        account->total = outbox->total;
        account->next = outbox->accounts;
        outbox->accounts = account;
    }
    return account;
}

size_t outbox_unsent(Outbox *outbox, Text client)
{
    const Account *account = find_account(outbox, client);
    return account ? account->unsent : 0;
}

/* Runs on any thread. The account may be freed as soon as it is settled, so that comes last. */
static void on_sent(void *bytes, void *hint)
{
    (void)bytes;
    Buffer *buffer = hint;
    Account *account = buffer->holder;
    const size_t capacity = buffer->capacity;
    pool_give_back(buffer);
    *account->total -= capacity;
    account->unsent -= capacity;
}

static bool copy_short_reply(const Reply *reply, zmq_msg_t *frame)
{
    if (zmq_msg_init_size(frame, reply->length) != 0) {
        return false;
    }
    memcpy(zmq_msg_data(frame), reply->bytes, reply->length);
    return true;
}

bool outbox_wrap(Outbox *outbox, Text client, Reply *reply, zmq_msg_t *frame)
{
    Buffer *buffer = reply->buffer;
    if (!buffer) {
        return copy_short_reply(reply, frame);
    }
    Account *account = find_account(outbox, client);
    account = account ? account : open_account(outbox, client);
    if (!account || zmq_msg_init_data(frame, reply->bytes, reply->length, on_sent, buffer) != 0) {
        return false;
    }
    buffer->holder = account;
    account->unsent += buffer->capacity;
    *outbox->total += buffer->capacity;
    reply->buffer = NULL;
    return true;
}

void outbox_release(Outbox *outbox)
{
    drop_settled_accounts(outbox);
}
