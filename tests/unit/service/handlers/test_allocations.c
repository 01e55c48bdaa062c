/* Fails the n-th allocation of a request, for every n. The linker sends the allocators here. */
#include "tests/unit/check.h"

#include <errno.h>
#include <omp.h>
#include <stdio.h>
#include <sys/mman.h>

#include "proto/case_file.h"
#include "service/service.h"

/* The allocations from `first` up to `end` fail. Only the test's own thread allocates. */
static struct {
    int64_t count;
    int64_t first;
    int64_t end;
    int64_t live;
} heap;

static bool must_fail(void)
{
    const int64_t number = heap.count++;
    return heap.first <= number && number < heap.end;
}

static void *counted(void *memory)
{
    heap.live += memory != NULL;
    return memory;
}

#define WRAP(type, name, ...)                                                                      \
    type real_##name(__VA_ARGS__) __asm__("__real_" #name);                                        \
    type wrapped_##name(__VA_ARGS__) __asm__("__wrap_" #name);                                     \
    type wrapped_##name(__VA_ARGS__)

WRAP(void *, malloc, size_t bytes)
{
    return must_fail() ? NULL : counted(real_malloc(bytes));
}

WRAP(void *, calloc, size_t count, size_t size)
{
    return must_fail() ? NULL : counted(real_calloc(count, size));
}

WRAP(void *, realloc, void *old, size_t bytes)
{
    void *memory = must_fail() ? NULL : real_realloc(old, bytes);
    return old ? memory : counted(memory);
}

WRAP(int, posix_memalign, void **memory, size_t alignment, size_t bytes)
{
    const int failure = must_fail() ? ENOMEM : real_posix_memalign(memory, alignment, bytes);
    heap.live += failure == 0;
    return failure;
}

WRAP(void, free, void *memory)
{
    heap.live -= memory != NULL;
    real_free(memory);
}

/* memory_in_use tells of mappings that are left. */
WRAP(void *, mmap, void *place, size_t bytes, int access, int flags, int file, off_t offset)
{
    return must_fail() ? MAP_FAILED : real_mmap(place, bytes, access, flags, file, offset);
}

static Service service;
static Team team;

static int set_up(UNUSED void **state)
{
    Settings settings;
    Error error;
    ASSERT_OK(settings_parse(0, NULL, &settings, &error), error);
    service_start(&service, &settings.limits, NULL);
    team = (Team){.threads = 1, .isa = settings.isa};
    return 0;
}

static int tear_down(UNUSED void **state)
{
    service_release(&service);
    return memory_in_use() != 0;
}

static CaseFile *parse(const char *text)
{
    CaseFile *file = NULL;
    Error error;
    ASSERT_OK(case_file_parse(text, strlen(text), SOURCE_DIR "/tests/unit/case", &file, &error),
              error);
    return file;
}

/* A request from its YAML, with a case and its files if `opened` is not NULL. */
static msgpack_sbuffer pack(const char *text, const CaseFile *opened)
{
    CaseFile *file = parse(text);
    const msgpack_object_map map = case_file_case(file)->via.map;
    msgpack_sbuffer packed = {0};
    msgpack_packer packer;
    msgpack_packer_init(&packer, &packed, msgpack_sbuffer_write);
    msgpack_pack_map(&packer, map.size + (opened ? 2 : 0));
    for (uint32_t i = 0; i < map.size; i++) {
        msgpack_pack_object(&packer, map.ptr[i].key);
        msgpack_pack_object(&packer, map.ptr[i].val);
    }
    if (opened) {
        wire_pack_text(&packer, "case");
        msgpack_pack_object(&packer, *case_file_case(opened));
        wire_pack_text(&packer, "files");
        msgpack_pack_object(&packer, *case_file_files(opened));
    }
    case_file_free(file);
    return packed;
}

/* Whether it succeeded. Any failure must be too_large. Frees what is only kept for reuse. */
static bool ask(const msgpack_sbuffer *packed, int64_t first, int64_t end)
{
    const Request request = {.bytes = {packed->data, packed->size}};
    Reply reply;
    heap.count = 0;
    heap.first = first;
    heap.end = end;
    service_answer(&service, &team, &request, &reply);
    heap.end = 0;

    const int64_t count = heap.count;
    msgpack_unpacked answer;
    Error error;
    ASSERT_OK(wire_decode(reply.bytes, reply.length, SIZE_MAX, &answer, &error), error);
    const msgpack_object *failure = wire_find(&answer.data, "error");
    if (failure && !wire_is_text(wire_find(failure, "code"), "too_large")) {
        msgpack_object_print(stderr, *failure);
        FAIL_TEST("allocation %lld gave another error", (long long)first);
    }
    msgpack_unpacked_destroy(&answer);
    reply_release(&reply);
    team_release(&team);
    pool_trim(&service.pool);
    heap.count = count;
    return !failure;
}

/* Fails `burst` allocations from each in turn, until the request makes no more. Gives how often it
 * succeeded all the same. */
static int64_t fail_each(const char *name, const msgpack_sbuffer *packed, int64_t burst)
{
    const size_t used = memory_in_use();
    const int64_t live = heap.live;
    int64_t recoveries = 0;
    for (int64_t n = 0;; n++) {
        const bool succeeded = ask(packed, n, n + burst);
        if (heap.count <= n) {
            assert_true(succeeded && n > 2);
            print_message("%s: %lld allocations\n", name, (long long)n);
            return recoveries;
        }
        recoveries += succeeded;
        if (memory_in_use() != used || heap.live != live) {
            FAIL_TEST("%s: something is left after allocation %lld failed", name, (long long)n);
        }
    }
}

/* The pool tries twice, so blocks may outlive one failure. `state` is u at each node. */
static void fail_open_and_blocks(const char *case_text, int nodes, const char *state)
{
    static const char *const ways[] = {"inverse: true", "part: all, dtype: f4",
                                       "method: tangent, count: 1"};
    CaseFile *file = parse(case_text);
    msgpack_sbuffer packed = pack("op: open", file);
    case_file_free(file);
    assert_int_equal(fail_each("open", &packed, 1), 0);
    msgpack_sbuffer_destroy(&packed);

    char u[1024] = "";
    for (int i = 0; i < nodes; i++) {
        snprintf(u + strlen(u), sizeof u - strlen(u), "%s, ", state);
    }
    for (int i = 0; i < COUNT_OF(ways); i++) {
        char text[2048];
        snprintf(text, sizeof text, "{op: blocks, problem: it, shift: -100, u: [%s], %s}", u,
                 ways[i]);
        packed = pack(text, NULL);
        assert_int_equal(fail_each(ways[i], &packed, INT32_MAX), 0);
        fail_each(ways[i], &packed, 1);
        msgpack_sbuffer_destroy(&packed);
    }
}

#define NAMED "name: it\noperator: {degree: 1}\n"
#define SIDES(state) "boundaries: {'*': {type: state, state: " state "}}\n"

static void with_a_gmsh_file(UNUSED void **state)
{
    fail_open_and_blocks(NAMED SIDES("0") "mesh: {file: tagged_square.msh}\n"
                                          "model: {name: advection}",
                         4, "1");
}

static void with_a_periodic_box(UNUSED void **state)
{
    fail_open_and_blocks(
        NAMED SIDES("0") "mesh: {box: {element: tri, cells: 1}, periodic: [[xmin, xmax]]}\n"
                         "model: {name: burgers}\ninitial: 1 + x",
        6, "1");
}

static void with_a_viscous_model(UNUSED void **state)
{
    fail_open_and_blocks(NAMED SIDES("0") "mesh: {box: {element: quad, cells: [2, 1]}}\n"
                                          "model: {name: viscous_burgers}",
                         8, "1");
}

static void with_a_part_of_a_mesh(UNUSED void **state)
{
    fail_open_and_blocks(NAMED SIDES("0") "mesh: {box: {element: line, cells: 2}}\n"
                                          "partition: {parts: 2, index: 0}\n"
                                          "model: {name: burgers}",
                         4, "1");
}

static void with_a_smoothed_viscosity_in_a_gas(UNUSED void **state)
{
    if (!getenv("SBPJAC_SLOW_TESTS")) {
        skip();
    }
    fail_open_and_blocks(
        NAMED SIDES("[1, 0.5, 0, 2]") "mesh: {box: {element: tri, cells: 1}}\n"
                                      "model: {name: navier_stokes, smoothing: true, parameters: "
                                      "{mach: 0.5, shock_capturing: true}}",
        6, "1, 0.5, 0, 2");
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)

int main(void)
{
    omp_set_num_threads(1);
    const struct CMUnitTest tests[] = {
        TEST(with_a_gmsh_file),
        TEST(with_a_periodic_box),
        TEST(with_a_viscous_model),
        TEST(with_a_part_of_a_mesh),
        TEST(with_a_smoothed_viscosity_in_a_gas),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
