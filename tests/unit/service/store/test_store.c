/* The store's lifetimes, with the clock in the test's hands and with threads. */
#include "tests/unit/check.h"

#include <omp.h>

#include "assembly/jacobian/matrix.h"
#include "assembly/jacobian/system.h"
#include "base/stop.h"
#include "linear/preconditioners/kinds.h"
#include "proto/case_file.h"
#include "service/store/store.h"

static const char CASE[] = "{name: ring, operator: {degree: 1}, model: {name: burgers},"
                           " mesh: {box: {element: line, cells: 8}, periodic: [[xmin, xmax]]}}";
static const double U[16] = {1, 2, 1, 2, 1, 2, 1, 2, 1, 2, 1, 2, 1, 2, 1, 2};
static const Point POINT = {.u = U, .alpha = 1, .shift = -100};
static const Client ONE = {.connection = 1};
static const Client OTHER = {.connection = 2};

static Settings settings;
static Pool pool;
static Store store;
static CaseFile *file;

static int set_up(UNUSED void **state)
{
    const char *flags[] = {"--problem-expiry=1000", "--state-expiry=100"};
    Error error;
    ASSERT_OK(settings_parse(COUNT_OF(flags), flags, &settings, &error), error);
    ASSERT_OK(case_file_parse(CASE, strlen(CASE), NULL, &file, &error), error);
    pool = POOL_EMPTY;
    store_start(&store, &settings.limits, &pool);
    return 0;
}

static int tear_down(UNUSED void **state)
{
    case_file_free(file);
    store_release(&store);
    pool_trim(&pool);
    return memory_in_use() != 0 || store.accounts.total.bytes != 0;
}

typedef struct {
    char text[ID_SIZE];
} Id;

static Id open_problem(const Client *client)
{
    Hold hold;
    Error error;
    Id id;
    ASSERT_OK(store_open(&store, client, case_file_case(file), NULL, &hold, &error), error);
    memcpy(id.text, hold.open->id, ID_SIZE);
    store_release_hold(&store, &hold);
    return id;
}

static Hold hold_problem(const char *id)
{
    Hold hold;
    Error error;
    ASSERT_OK(store_hold_problem(&store, id, &hold, &error), error);
    return hold;
}

static Hold hold_state(Id id)
{
    Hold hold;
    Error error;
    ASSERT_OK(store_hold_state(&store, id.text, &hold, &error), error);
    return hold;
}

static Id add_state(Id problem)
{
    Hold hold = hold_problem(problem.text);
    PoolBuffer *arrays = NULL;
    Error error;
    Id id;
    ASSERT_OK(store_add_state(&store, &ONE, hold.open, &POINT, &arrays, id.text, &error), error);
    store_release_hold(&store, &hold);
    return id;
}

static void close_problem(Id id)
{
    Hold hold = hold_problem(id.text);
    store_close(&store, &hold);
}

static void assert_counts(size_t problems, size_t states)
{
    assert_int_equal(store.accounts.total.problems, problems);
    assert_int_equal(store.accounts.total.states, states);
}

/* Makes the two things that are built on first use. */
static Status use(Hold hold, const Preconditioner **factors, const Sparsity **sparsity,
                  Error *error)
{
    Team team = {.threads = 1, .isa = settings.isa};
    const JacobianSystem jacobian = {hold.open->problem->assembler, &team,
                                     .point = &hold.state->point};
    const MatrixSource source = jacobian_matrix_source(&jacobian);
    const PreconditionerOptions options = {.kind = &ilu_kind};
    const Status status = preconditioner_cache_get(&hold.state->preconditioners, &pool, &source,
                                                   options, factors, error);
    team_release(&team);
    TRY(status);
    return store_sparsity(&store, hold.open, sparsity, error);
}

static void what_is_closed_in_use_lasts_until_it_is_let_go(UNUSED void **state)
{
    const Id problem = open_problem(&ONE);
    const Id id = add_state(problem);
    Hold hold = hold_state(id);
    Hold late = hold_problem(problem.text);
    close_problem(problem);
    store_close(&store, &late);
    assert_counts(0, 0);

    Error error;
    const Preconditioner *factors = NULL;
    const Sparsity *sparsity = NULL;
    PoolBuffer *arrays = NULL;
    Id unmade;
    ASSERT_FAILS(store_hold_state(&store, id.text, &late, &error), error, STATUS_NOT_FOUND,
                 id.text);
    ASSERT_FAILS(store_add_state(&store, &ONE, hold.open, &POINT, &arrays, unmade.text, &error),
                 error, STATUS_NOT_FOUND, "closed meanwhile");
    ASSERT_OK(use(hold, &factors, &sparsity, &error), error);
    store_release_hold(&store, &hold);
    pool_trim(&pool);
    assert_int_equal(memory_in_use(), 0);
}

static void only_what_is_idle_and_a_clients_expires(UNUSED void **state)
{
    const Id own = open_problem(NULL);
    const Id problem = open_problem(&ONE);
    const Id renewed = add_state(problem);
    const Id idle = add_state(own);
    const double between = clock_seconds();
    Hold hold = hold_state(renewed);
    store_release_hold(&store, &hold);
    store_expire(&store, between);
    assert_counts(2, 2);

    Error error;
    store_expire(&store, between + 100);
    ASSERT_FAILS(store_hold_state(&store, idle.text, &hold, &error), error, STATUS_NOT_FOUND,
                 "expired after 100 s");
    hold = hold_state(renewed);
    store_expire(&store, between + 1e6);
    assert_counts(2, 1);

    store_release_hold(&store, &hold);
    store_expire(&store, between + 1000); /* the use of its state has renewed the problem */
    assert_counts(2, 0);
    store_expire(&store, between + 1e6);
    assert_counts(1, 0);
    ASSERT_FAILS(store_hold_problem(&store, problem.text, &hold, &error), error, STATUS_NOT_FOUND,
                 "expired after 1000 s");
}

static void assert_name_stands_for(Id id)
{
    Hold hold = hold_problem("ring");
    assert_string_equal(hold.open->id, id.text);
    store_release_hold(&store, &hold);
}

static void a_client_that_replaces_its_problem_keeps_the_name(UNUSED void **state)
{
    const Id first = open_problem(&ONE);
    const Id waiting = open_problem(&OTHER);
    const Id second = open_problem(&ONE);
    assert_name_stands_for(first);
    close_problem(first);
    assert_name_stands_for(second);
    close_problem(second);
    assert_name_stands_for(waiting);
}

typedef struct {
    pthread_t thread;
    pthread_barrier_t *start;
    Hold hold;
    const Preconditioner *factors;
    const Sparsity *sparsity;
    Status status;
    bool closes;
} User;

static void *run_user(void *context)
{
    User *user = context;
    Error error;
    pthread_barrier_wait(user->start);
    user->status = use(user->hold, &user->factors, &user->sparsity, &error);
    (user->closes ? store_close : store_release_hold)(&store, &user->hold);
    return NULL;
}

static void threads_share_one_state_while_it_is_closed(UNUSED void **state)
{
    User users[4];
    pthread_barrier_t barrier;
    pthread_barrier_init(&barrier, NULL, COUNT_OF(users) + 1);
    for (int round = 0; round < 20; round++) {
        const Id problem = open_problem(&ONE);
        const Id id = add_state(problem);
        for (int i = 0; i < COUNT_OF(users); i++) {
            users[i] = (User){.start = &barrier, .hold = hold_state(id), .closes = i < round % 3};
            assert_int_equal(pthread_create(&users[i].thread, NULL, run_user, &users[i]), 0);
        }
        pthread_barrier_wait(&barrier);
        store_expire(&store, clock_seconds());
        if (round % 2) {
            close_problem(problem);
        }
        for (int i = 0; i < COUNT_OF(users); i++) {
            pthread_join(users[i].thread, NULL);
            assert_int_equal(users[i].status, STATUS_OK);
            assert_ptr_equal(users[i].factors, users[0].factors);
            assert_ptr_equal(users[i].sparsity, users[0].sparsity);
        }
    }
    pthread_barrier_destroy(&barrier);
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)

int main(void)
{
    omp_set_num_threads(1);
    const struct CMUnitTest tests[] = {
        TEST(what_is_closed_in_use_lasts_until_it_is_let_go),
        TEST(only_what_is_idle_and_a_clients_expires),
        TEST(a_client_that_replaces_its_problem_keeps_the_name),
        TEST(threads_share_one_state_while_it_is_closed),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
