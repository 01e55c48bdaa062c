#include "proto/wire.h"
#include "tests/unit/check.h"

enum {
    ROOM = 1 << 20
};

static Status try_decode(const void *bytes, size_t length, size_t room, Error *error)
{
    /* An exact copy, so that the sanitizers see any read past the end. */
    char *copy = length ? memcpy(malloc(length), bytes, length) : NULL;
    msgpack_unpacked message;
    const Status status = wire_decode(copy, length, room, &message, error);
    msgpack_unpacked_destroy(&message);
    free(copy);
    return status;
}

#define DECODE(text, error) try_decode(text, sizeof(text) - 1, ROOM, error)

/* Every first byte, followed by a count of 0 or 1 in each width, and cut at each length. */
static void accepts_exactly_what_msgpack_reads_whole(UNUSED void **state)
{
    int accepted = 0;
    for (int first = 0; first < 256; first++) {
        for (size_t width = 0; width <= 4; width = width ? 2 * width : 1) {
            char bytes[40] = {0};
            bytes[width] = 1;
            bytes[0] = (char)first;
            const bool claims_much = first >= 0xdc && first <= 0xdf && width == 1;
            for (size_t length = 1; length <= sizeof bytes && !claims_much; length++) {
                msgpack_unpacked plain;
                msgpack_unpacked_init(&plain);
                size_t end = 0;
                const bool is_whole =
                    msgpack_unpack_next(&plain, bytes, length, &end) == MSGPACK_UNPACK_SUCCESS &&
                    end == length;
                msgpack_unpacked_destroy(&plain);
                Error error;
                assert_int_equal(try_decode(bytes, length, ROOM, &error),
                                 is_whole ? STATUS_OK : STATUS_BAD_REQUEST);
                accepted += is_whole;
            }
        }
    }
    assert_true(accepted > 900);
}

static void names_the_fault_of_a_malformed_message(UNUSED void **state)
{
    Error error;
    ASSERT_FAILS(DECODE("", &error), error, STATUS_BAD_REQUEST, "0 bytes");
    ASSERT_FAILS(DECODE("\x91\xdd\xff\xff\xff\xff", &error), error, STATUS_BAD_REQUEST, "byte 1");
    ASSERT_FAILS(DECODE("\xdf\x80\0\0\0", &error), error, STATUS_BAD_REQUEST, "too few");
    ASSERT_FAILS(DECODE("\x92\x01\xc1", &error), error, STATUS_BAD_REQUEST, "byte 2");
    ASSERT_FAILS(DECODE("\x80\x80", &error), error, STATUS_BAD_REQUEST, "trailing");
}

static void bounds_depth_and_size(UNUSED void **state)
{
    char nested[WIRE_MAX_DEPTH + 2] = {0};
    memset(nested, 0x91, WIRE_MAX_DEPTH + 1);
    Error error;
    ASSERT_FAILS(try_decode(nested, sizeof nested, ROOM, &error), error, STATUS_BAD_REQUEST,
                 "nested");
    const size_t tree = (WIRE_MAX_DEPTH + 1) * sizeof(msgpack_object);
    ASSERT_OK(try_decode(nested + 1, sizeof nested - 1, tree, &error), error);
    ASSERT_FAILS(try_decode(nested + 1, sizeof nested - 1, tree - 1, &error), error,
                 STATUS_TOO_LARGE, "33 separate values");
}

static void reads_whole_floats_as_integers(UNUSED void **state)
{
    int64_t value = 0;
    msgpack_object object = {.type = MSGPACK_OBJECT_FLOAT64, .via.f64 = -3};
    assert_true(wire_to_integer(&object, &value) && value == -3);
    const double others[] = {0.5, NAN, INFINITY, 0x1p63};
    for (size_t i = 0; i < sizeof others / sizeof *others; i++) {
        object.via.f64 = others[i];
        assert_false(wire_to_integer(&object, &value));
    }
    object = (msgpack_object){.type = MSGPACK_OBJECT_POSITIVE_INTEGER, .via.u64 = INT64_MAX};
    assert_true(wire_to_integer(&object, &value) && value == INT64_MAX);
    object.via.u64++;
    assert_false(wire_to_integer(&object, &value));
    assert_false(wire_to_integer(NULL, &value));
}

/* Reads an array of -1, 2, 3 and 4, and tells whether it holds integers. */
static bool check_four_values(const char *bytes, size_t length)
{
    msgpack_unpacked message;
    WireArray array;
    Error error;
    ASSERT_OK(wire_decode(bytes, length, ROOM, &message, &error), error);
    ASSERT_OK(wire_read_array(&message.data, "u", &array, &error), error);
    assert_int_equal(array.count, 4);
    double values[4];
    wire_array_to_doubles(&array, values);
    ASSERT_CLOSE(relative_difference(values, (double[]){-1, 2, 3, 4}, 4), 0, 0);
    int64_t integers[4] = {0};
    const bool has_integers = wire_array_to_integers(&array, integers);
    assert_int_equal(integers[0] * integers[3], has_integers ? -4 : 0);
    msgpack_unpacked_destroy(&message);
    return has_integers;
}

static void arrays_of_each_dtype_come_back(UNUSED void **state)
{
    const void *data[DTYPE_COUNT] = {(double[]){-1, 2, 3, 4}, (float[]){-1, 2, 3, 4},
                                     (int64_t[]){-1, 2, 3, 4}, (int32_t[]){-1, 2, 3, 4}};
    for (Dtype dtype = 0; dtype < DTYPE_COUNT; dtype++) {
        msgpack_sbuffer buffer = {0};
        msgpack_packer packer = {.data = &buffer, .callback = msgpack_sbuffer_write};
        assert_int_equal(wire_pack_array(&packer, &ARRAY_LAYOUT(dtype, 2, 2), data[dtype]), 0);
        assert_int_equal(check_four_values(buffer.data, buffer.size), dtype >= DTYPE_I8);
        assert_int_not_equal(wire_pack_array_header(&packer, &ARRAY_LAYOUT(dtype, 1 << 30)), 0);
        msgpack_sbuffer_destroy(&buffer);
    }
    const char nested[] = "\x93\xff\x92\xca\x40\0\0\0\x03\x91\x04"; /* [-1, [2.0f, 3], [4]] */
    check_four_values(nested, sizeof nested - 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(accepts_exactly_what_msgpack_reads_whole),
        cmocka_unit_test(names_the_fault_of_a_malformed_message),
        cmocka_unit_test(bounds_depth_and_size),
        cmocka_unit_test(reads_whole_floats_as_integers),
        cmocka_unit_test(arrays_of_each_dtype_come_back),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
