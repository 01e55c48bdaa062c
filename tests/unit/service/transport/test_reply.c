/* Replies, and the pool that they live in. */
#include "service/transport/reply.h"
#include "tests/unit/check.h"

enum {
    LIMIT = 8 << 20
};

static int set_limit(UNUSED void **state)
{
    memory_set_limit(LIMIT);
    return 0;
}

static void check_payload_after(Pool *pool, int items)
{
    Reply reply;
    Error error;
    void *payload = NULL;
    reply_start(&reply, pool, NULL);
    reply_begin_list(&reply, "items");
    for (int i = 0; i < items; i++) {
        reply_integer(&reply, NULL, i % 100);
    }
    reply_end(&reply);
    ASSERT_OK(reply_payload(&reply, "values", ARRAY_LAYOUT(DTYPE_F8, 2), &payload, &error), error);
    assert_int_equal((uintptr_t)payload % CACHE_LINE, 0);
    reply_finish(&reply, 0.25);

    msgpack_unpacked message;
    WireArray array;
    ASSERT_OK(wire_decode(reply.bytes, reply.length, SIZE_MAX, &message, &error), error);
    ASSERT_OK(wire_read_array(wire_find(&message.data, "values"), "", &array, &error), error);
    assert_ptr_equal(array.data, payload);
    assert_int_equal(wire_find(&message.data, "items")->via.array.size, items);
    ASSERT_CLOSE(wire_find(&message.data, "seconds")->via.f64, 0.25, 0);
    msgpack_unpacked_destroy(&message);
    reply_release(&reply);
}

static void a_payload_is_aligned_whatever_comes_before_it(UNUSED void **state)
{
    Pool pool = POOL_EMPTY;
    for (int items = 0; items < CACHE_LINE; items++) {
        check_payload_after(&pool, items);
        check_payload_after(&pool, 4 * SHORT_REPLY_BYTES + items);
    }
    pool_trim(&pool);
    assert_int_equal(memory_in_use(), 0);
}

static void a_reply_past_a_limit_fails(UNUSED void **state)
{
    Pool pool = POOL_EMPTY;
    const int64_t counts[] = {LIMIT, INT64_C(1) << 30};
    const char *causes[] = {"memory limit", "4 GiB"};
    for (int i = 0; i < COUNT_OF(counts); i++) {
        Reply reply;
        Error error;
        void *data = NULL;
        reply_start(&reply, &pool, NULL);
        ASSERT_FAILS(reply_payload(&reply, "u", ARRAY_LAYOUT(DTYPE_F8, counts[i]), &data, &error),
                     error, STATUS_TOO_LARGE, causes[i]);
        reply_integer(&reply, "more", 1);
        ASSERT_FAILS(reply_check(&reply, &error), error, STATUS_TOO_LARGE, causes[i]);
        reply_release(&reply);
    }
    assert_int_equal(memory_in_use(), 0);
}

static void the_pool_reuses_a_buffer_for_a_similar_size(UNUSED void **state)
{
    Pool pool = POOL_EMPTY;
    PoolBuffer *buffer = NULL;
    Error error;
    ASSERT_OK(pool_take(&pool, 100000, &buffer, &error), error);
    buffer->data[0] = 'x';
    pool_return(buffer);
    const size_t sizes[] = {101000, 60000, 100, 200000};
    for (int i = 0; i < COUNT_OF(sizes); i++) {
        ASSERT_OK(pool_take(&pool, sizes[i], &buffer, &error), error);
        assert_true(buffer->capacity >= sizes[i]);
        assert_int_equal(buffer->data[0], i < 2 ? 'x' : 0);
        pool_return(buffer);
    }
    ASSERT_OK(pool_take_tight(&pool, 60000, &buffer, &error), error);
    assert_in_range(buffer->capacity, 60000, 75000);
    pool_return(buffer);
    pool_trim(&pool);
}

static void idle_buffers_are_few_and_make_way(UNUSED void **state)
{
    Pool pool = POOL_EMPTY;
    PoolBuffer *buffers[16];
    Error error;
    for (int i = 0; i < COUNT_OF(buffers); i++) {
        ASSERT_OK(pool_take(&pool, LIMIT / 32, &buffers[i], &error), error);
    }
    for (int i = 0; i < COUNT_OF(buffers); i++) {
        pool_return(buffers[i]);
    }
    assert_in_range(memory_in_use(), LIMIT / 16, LIMIT / 8);
    ASSERT_OK(pool_take(&pool, (size_t)LIMIT / 10 * 9, &buffers[0], &error), error);
    pool_return(buffers[0]);
    assert_int_equal(memory_in_use(), 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_payload_is_aligned_whatever_comes_before_it),
        cmocka_unit_test(a_reply_past_a_limit_fails),
        cmocka_unit_test(the_pool_reuses_a_buffer_for_a_similar_size),
        cmocka_unit_test(idle_buffers_are_few_and_make_way),
    };
    return cmocka_run_group_tests(tests, set_limit, NULL);
}
