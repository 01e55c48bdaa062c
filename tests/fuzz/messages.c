#include "tests/fuzz/messages.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "proto/wire.h"
#include "tests/fuzz/fuzz.h"

size_t LLVMFuzzerMutate(uint8_t *data, size_t size, size_t max_size);
size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t max_size, unsigned seed);

static const char SEPARATOR[] = "<next>";

enum {
    MAX_NODES = 512,
    MAX_GROWTH = 16 /* of a string, in one mutation */
};

/* Passes over one message, and gives its size. */
static size_t skip_message(Messages *messages)
{
    const uint8_t *end = memmem(messages->data, messages->size, SEPARATOR, strlen(SEPARATOR));
    const size_t size = end ? (size_t)(end - messages->data) : messages->size;
    const size_t used = end ? size + strlen(SEPARATOR) : size;
    messages->data += used;
    messages->size -= used;
    return size;
}

char *messages_take(Messages *messages, size_t *size)
{
    if (messages->size == 0) {
        return NULL;
    }
    const uint8_t *start = messages->data;
    *size = skip_message(messages);
    char *copy = malloc(*size > 0 ? *size : 1);
    INSIST(copy);
    return memcpy(copy, start, *size);
}

typedef struct {
    unsigned seed;
    msgpack_zone *zone;
    int count;
    msgpack_object *nodes[MAX_NODES]; /* the values, without the keys of maps */
} Tree;

static size_t draw(unsigned *seed, size_t choices)
{
    return (size_t)rand_r(seed) % choices;
}

static void list_nodes(Tree *tree, msgpack_object *node)
{
    if (tree->count == MAX_NODES) {
        return;
    }
    tree->nodes[tree->count++] = node;
    for (uint32_t i = 0; node->type == MSGPACK_OBJECT_ARRAY && i < node->via.array.size; i++) {
        list_nodes(tree, &node->via.array.ptr[i]);
    }
    for (uint32_t i = 0; node->type == MSGPACK_OBJECT_MAP && i < node->via.map.size; i++) {
        list_nodes(tree, &node->via.map.ptr[i].val);
    }
}

static msgpack_object integer_object(int64_t value)
{
    return (msgpack_object){value < 0 ? MSGPACK_OBJECT_NEGATIVE_INTEGER
                                      : MSGPACK_OBJECT_POSITIVE_INTEGER,
                            {.i64 = value}};
}

static msgpack_object awkward_value(Tree *tree)
{
    static const double reals[] = {0.5, -0.0, 5e-324, 1e-100, 1e100, -1e308, 0x1p63, INFINITY, NAN};
    const uint64_t power = UINT64_C(1) << draw(&tree->seed, 64);
    switch (draw(&tree->seed, 6)) {
    case 0:
        return integer_object((int64_t)draw(&tree->seed, 12) - 2);
    case 1:
        return (msgpack_object){MSGPACK_OBJECT_POSITIVE_INTEGER,
                                {.u64 = power - draw(&tree->seed, 2)}};
    case 2:
        return integer_object((int64_t)(0 - power));
    case 3:
        return (msgpack_object){MSGPACK_OBJECT_BOOLEAN, {.boolean = draw(&tree->seed, 2)}};
    case 4:
        return (msgpack_object){MSGPACK_OBJECT_FLOAT64,
                                {.f64 = reals[draw(&tree->seed, sizeof reals / sizeof *reals)]}};
    default:
        return (msgpack_object){MSGPACK_OBJECT_NIL, {0}};
    }
}

static void mutate_bytes(Tree *tree, const char **bytes, uint32_t *size)
{
    const size_t room = *size + (*size == 0 || draw(&tree->seed, 2) ? MAX_GROWTH : 0);
    uint8_t *copy = msgpack_zone_malloc_no_align(tree->zone, room);
    INSIST(copy);
    if (*size > 0) {
        memcpy(copy, *bytes, *size);
    }
    *size = (uint32_t)LLVMFuzzerMutate(copy, *size, room);
    *bytes = (const char *)copy;
}

/* Swaps an item with the last one, which is then sometimes dropped. */
static void mutate_items(Tree *tree, void *items, size_t item_size, uint32_t *count)
{
    if (*count == 0) {
        return;
    }
    char *item = (char *)items + draw(&tree->seed, *count) * item_size;
    char *last = (char *)items + (*count - 1) * item_size;
    msgpack_object_kv spare;
    memcpy(&spare, item, item_size);
    memmove(item, last, item_size);
    memcpy(last, &spare, item_size);
    *count -= draw(&tree->seed, 4) > 0;
}

static void mutate_node(Tree *tree, msgpack_object *node)
{
    msgpack_object_union *via = &node->via;
    switch (draw(&tree->seed, 3) == 0 ? MSGPACK_OBJECT_NIL : node->type) {
    case MSGPACK_OBJECT_STR:
        mutate_bytes(tree, &via->str.ptr, &via->str.size);
        break;
    case MSGPACK_OBJECT_BIN:
        mutate_bytes(tree, &via->bin.ptr, &via->bin.size);
        break;
    case MSGPACK_OBJECT_ARRAY:
        mutate_items(tree, via->array.ptr, sizeof *via->array.ptr, &via->array.size);
        break;
    case MSGPACK_OBJECT_MAP:
        mutate_items(tree, via->map.ptr, sizeof *via->map.ptr, &via->map.size);
        break;
    default:
        *node = awkward_value(tree);
    }
}

/* Appends the changed message, unless it cannot be decoded. */
static bool mutate_message(const uint8_t *bytes, size_t size, unsigned seed, msgpack_sbuffer *out)
{
    Error error;
    msgpack_unpacked message;
    const bool is_decoded = wire_decode(bytes, size, SIZE_MAX, &message, &error) == STATUS_OK;
    if (is_decoded) {
        Tree tree = {.seed = seed, .zone = message.zone};
        list_nodes(&tree, &message.data);
        mutate_node(&tree, tree.nodes[draw(&tree.seed, (size_t)tree.count)]);
        msgpack_packer packer;
        msgpack_packer_init(&packer, out, msgpack_sbuffer_write);
        msgpack_pack_object(&packer, message.data);
    }
    msgpack_unpacked_destroy(&message);
    return is_decoded;
}

size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t max_size, unsigned seed)
{
    if (size == 0 || draw(&seed, 4) == 0) {
        return LLVMFuzzerMutate(data, size, max_size);
    }
    const uint8_t *chosen = data + draw(&seed, size);
    Messages rest = {data, size};
    size_t start = 0;
    size_t length = 0;
    while (rest.data <= chosen) {
        start = (size_t)(rest.data - data);
        length = skip_message(&rest);
    }
    msgpack_sbuffer changed = {0};
    if (mutate_message(data + start, length, seed, &changed) &&
        size - length + changed.size <= max_size) {
        memmove(data + start + changed.size, data + start + length, size - start - length);
        memcpy(data + start, changed.data, changed.size);
        size = size - length + changed.size;
    } else {
        size = LLVMFuzzerMutate(data, size, max_size);
    }
    msgpack_sbuffer_destroy(&changed);
    return size;
}
