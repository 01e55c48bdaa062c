/* SUNDIALS CVODE integrates du/dt = f(t, u) = M^-1 R(t, u) by BDF and GMRES. The service gives f,
 * exact products with its Jacobian J, and a block ILU of I - gamma J. No matrix crosses the socket.
 *
 *     cvode_bdf ../burgers/front.yaml FINAL_TIME */
#include <stdio.h>
#include <stdlib.h>

#include <cvode/cvode.h>
#include <nvector/nvector_serial.h>
#include <sunlinsol/sunlinsol_spgmr.h>

#include <sbpjac.h>

#if SUNDIALS_VERSION_MAJOR < 7
#define SUN_COMM_NULL NULL
#endif

typedef struct {
    sbpjac_client *client;
    sbpjac_point *f;      /* for f and J v */
    sbpjac_point *newton; /* whose Jacobian is I - gamma J; it keeps its factors for many steps */
    int64_t dofs;
    int bad_states;
} Service;

static void require(int condition, const char *message)
{
    if (!condition) {
        fprintf(stderr, "cvode_bdf: %s\n", message);
        exit(EXIT_FAILURE);
    }
}

/* After a positive result CVODE tries a shorter step, and after a negative one it stops. */
static int failure(Service *service, sbpjac_status status)
{
    fprintf(stderr, "cvode_bdf: %s\n", sbpjac_client_message(service->client));
    service->bad_states += status == SBPJAC_BAD_STATE;
    return status == SBPJAC_BAD_STATE || status == SBPJAC_SINGULAR ? 1 : -1;
}

#define CHECK(call) require((call) == SBPJAC_OK, sbpjac_client_message(service.client))
#define TRY(call)                                                                                  \
    do {                                                                                           \
        const sbpjac_status status = (call);                                                       \
        if (status != SBPJAC_OK) {                                                                 \
            return failure(service, status);                                                       \
        }                                                                                          \
    } while (0)

static int evaluate(double t, N_Vector u, N_Vector f, void *data)
{
    Service *service = data;
    TRY(sbpjac_point_set_t(service->f, t));
    TRY(sbpjac_point_set_u(service->f, NV_DATA_S(u), service->dofs));
    TRY(sbpjac_point_residual(service->f, NV_DATA_S(f), service->dofs));
    return 0;
}

static int linearize(double t, N_Vector u, N_Vector f, void *data)
{
    (void)f;
    Service *service = data;
    TRY(sbpjac_point_set_t(service->f, t));
    TRY(sbpjac_point_set_u(service->f, NV_DATA_S(u), service->dofs));
    TRY(sbpjac_point_linearize(service->f));
    return 0;
}

static int multiply(N_Vector v, N_Vector jv, double t, N_Vector u, N_Vector f, void *data,
                    N_Vector work)
{
    (void)t, (void)u, (void)f, (void)work;
    Service *service = data;
    const int64_t n = service->dofs;
    TRY(sbpjac_point_apply(service->f, 0, NV_DATA_S(v), n, NV_DATA_S(jv), n));
    return 0;
}

static int factor(double t, N_Vector u, N_Vector f, int may_reuse, int *is_new, double gamma,
                  void *data)
{
    (void)f, (void)may_reuse;
    Service *service = data;
    TRY(sbpjac_point_set_t(service->newton, t));
    TRY(sbpjac_point_set_u(service->newton, NV_DATA_S(u), service->dofs));
    TRY(sbpjac_point_set_alpha(service->newton, -gamma));
    TRY(sbpjac_point_linearize(service->newton));
    *is_new = SUNTRUE;
    return 0;
}

static int precondition(double t, N_Vector u, N_Vector f, N_Vector r, N_Vector z, double gamma,
                        double tolerance, int side, void *data)
{
    (void)t, (void)u, (void)f, (void)gamma, (void)tolerance, (void)side;
    Service *service = data;
    const int64_t n = service->dofs;
    TRY(sbpjac_point_precondition(service->newton, 0, NV_DATA_S(r), n, NV_DATA_S(z), n));
    return 0;
}

/* Takes u from t = 0 to the final time. */
static void integrate(Service *service, N_Vector u, double final_time, SUNContext context)
{
    void *cvode = CVodeCreate(CV_BDF, context);
    SUNLinearSolver gmres = SUNLinSol_SPGMR(u, SUN_PREC_LEFT, 20, context);
    double t = 0;
    const int failed = CVodeInit(cvode, evaluate, t, u) || CVodeSetUserData(cvode, service) ||
                       CVodeSStolerances(cvode, 1e-7, 1e-7) || CVodeSetMaxNumSteps(cvode, 100000) ||
                       CVodeSetLinearSolver(cvode, gmres, NULL) ||
                       CVodeSetJacTimes(cvode, linearize, multiply) ||
                       CVodeSetPreconditioner(cvode, factor, precondition) ||
                       CVode(cvode, final_time, u, &t, CV_NORMAL);
    require(!failed, "CVODE failed");

    long steps = 0;
    long newton = 0;
    long products = 0;
    CVodeGetNumSteps(cvode, &steps);
    CVodeGetNumNonlinSolvIters(cvode, &newton);
    CVodeGetNumJtimesEvals(cvode, &products);
    printf("steps %ld\nnewton_iterations %ld\nproducts %ld\n", steps, newton, products);
    CVodeFree(&cvode);
    SUNLinSolFree(gmres);
}

int main(int argc, char **argv)
{
    const double final_time = argc == 3 ? strtod(argv[2], NULL) : 0;
    require(final_time > 0, "the arguments are a case with an exact solution, and the final time");
    Service service = {0};
    sbpjac_problem *problem = NULL;
    CHECK(sbpjac_client_create(&service.client));
    CHECK(sbpjac_client_connect(service.client, NULL));
    CHECK(sbpjac_problem_open(service.client, argv[1], NULL, &problem));
    service.dofs = sbpjac_problem_dofs(problem);
    CHECK(sbpjac_point_create(problem, &service.f));
    CHECK(sbpjac_point_set_mass_inverse(service.f, 1));
    CHECK(sbpjac_point_create(problem, &service.newton));
    CHECK(sbpjac_point_set_mass_inverse(service.newton, 1));
    CHECK(sbpjac_point_set_shift(service.newton, 1));
    CHECK(sbpjac_point_set_preconditioner(service.newton, SBPJAC_PRECONDITIONER_ILU, 0));

    SUNContext context = NULL;
    require(SUNContext_Create(SUN_COMM_NULL, &context) == 0, "out of memory");
    N_Vector u = N_VNew_Serial((sunindextype)service.dofs, context);
    N_Vector error = N_VNew_Serial((sunindextype)service.dofs, context);
    require(u && error, "out of memory");
    CHECK(sbpjac_problem_initial(problem, 0, NV_DATA_S(u), service.dofs));
    CHECK(sbpjac_problem_exact(problem, final_time, NV_DATA_S(error), service.dofs));
    integrate(&service, u, final_time, context);
    N_VLinearSum(1, u, -1, error, error);
    printf("bad_states %d\nerror %.3e\n", service.bad_states, N_VMaxNorm(error));

    N_VDestroy(u);
    N_VDestroy(error);
    SUNContext_Free(&context);
    sbpjac_point_destroy(service.f);
    sbpjac_point_destroy(service.newton);
    CHECK(sbpjac_problem_close(problem));
    sbpjac_client_destroy(service.client);
    return EXIT_SUCCESS;
}
