#include "client/cli/session/option_rules.h"

#include <math.h>
#include <string.h>

#include "client/cli/formats/paths.h"

#define MISUSE(error, ...) FAIL(error, STATUS_BAD_REQUEST, __VA_ARGS__)

static bool is_word_of(const char *text, const char *characters)
{
    return strlen(text) <= MAX_WORD_LENGTH && text[strspn(text, characters)] == '\0';
}

static bool is_degree_list(const char *text)
{
    return is_word_of(text, "0123456789,") && text[0] != ',' && !strstr(text, ",,") &&
           text[strlen(text) - 1] != ',';
}

static Status check_operator(const Options *options, Error *error)
{
    if (!options->shape || !(options->degree || options->settings)) {
        return MISUSE(
            error, "'operator' needs a shape and a degree, as in 'sbpjac operator tri --degree 2'");
    }
    if (options->settings && (options->degree || options->family)) {
        return MISUSE(error, "--settings goes with neither --degree nor --family");
    }
    if (options->family && !is_word_of(options->family, "abcdefghijklmnopqrstuvwxyz_")) {
        return MISUSE(error, "--family takes a name such as lobatto or diag_e, not '%s'",
                      options->family);
    }
    return STATUS_OK;
}

static Status check_blocks(const Options *options, Error *error)
{
    if (options->inverse && option_is(options->part, "all")) {
        return MISUSE(error, "--inverse goes only with --part diagonal");
    }
    if ((options->difference_order || !isnan(options->step)) &&
        !option_is(options->method, "finite_difference")) {
        return MISUSE(error,
                      "--step and --difference-order go only with --method finite_difference");
    }
    return options->step <= 0 ? MISUSE(error, "--step must be above 0") : STATUS_OK;
}

static Status check_degree(const Options *options, Error *error)
{
    if (options->degree && !is_degree_list(options->degree)) {
        return MISUSE(error, "--degree takes whole numbers, as in 3 or 3,4, not '%s'",
                      options->degree);
    }
    if (options->degree && options->problem) {
        return MISUSE(error, "--degree needs a case file");
    }
    return STATUS_OK;
}

/* Whoever gives a name like these expects another format than the two there are. */
static Status check_matrix_name(const Options *options, Error *error)
{
    static const char *const foreign[] = {".npy", ".npz", ".mat", ".gz", ".png", ".pdf"};
    for (size_t i = 0; i < sizeof foreign / sizeof *foreign && !options->format; i++) {
        if (path_has_extension(options->output, foreign[i])) {
            return MISUSE(error, "'matrix' writes .mtx or .svg, not %s", foreign[i]);
        }
    }
    return STATUS_OK;
}

static Status check_steady(const Options *options, Error *error)
{
    const char *flag = !isnan(options->dt)                        ? "--dt"
                       : options->scheme                          ? "--scheme"
                       : options->q                               ? "--q"
                       : options->w                               ? "--w"
                       : options->save_every >= 0                 ? "--save-every"
                       : path_has_extension(options->vtu, ".pvd") ? "a .pvd series"
                                                                  : NULL;
    return flag ? MISUSE(error, "%s is for time stepping, which needs --final-time", flag)
                : STATUS_OK;
}

static Status check_stepping(const Options *options, Error *error)
{
    if (options->solver) {
        return MISUSE(error, "--solver is for steady states; time steps use Newton's method");
    }
    if (!(options->dt > 0)) {
        return MISUSE(error, "--final-time needs a time step above 0, with --dt");
    }
    if (options->final_time < options->t) {
        return MISUSE(error, "--final-time %g lies before the start, --t %g", options->final_time,
                      options->t);
    }
    /* Even a step that has been cut must move the time on. */
    const double latest = fmax(fabs(options->t), fabs(options->final_time));
    if (options->dt < fmax(1e-11 * latest, 1e-80)) {
        return MISUSE(error, "--dt %g is too small to count in times up to %g", options->dt,
                      options->final_time);
    }
    return options->save_every == 0 ? MISUSE(error, "--save-every must be above 0") : STATUS_OK;
}

static Status check_solve(const Options *options, Error *error)
{
    TRY(options_step_in_time(options) ? check_stepping(options, error)
                                      : check_steady(options, error));
    if (options->tolerance <= 0 || options->tolerance >= 1) {
        return MISUSE(error, "--tolerance lies between 0 and 1");
    }
    if (options->max_iterations == 0) {
        return MISUSE(error, "--max-iterations must be above 0");
    }
    if (path_has_extension(options->output, ".vtu") ||
        path_has_extension(options->output, ".pvd") ||
        path_has_extension(options->output, ".csv")) {
        return MISUSE(error, "--output writes .npy; use --vtu for pictures and --history for CSV");
    }
    return STATUS_OK;
}

/* No result may replace another, or the case. The start is replaced only by a solution. */
static Status check_files(const Options *options, Error *error)
{
    const struct {
        const char *flag;
        const char *name;
    } files[] = {
        {"the case", options->case_path},
        {"--u", paths_share_file(options->u, options->output) ? NULL : options->u},
        {"--output", options->output},
        {"--pattern", options->pattern},
        {"--history", options->history},
        {"--vtu", options->vtu},
    };
    const size_t first_result = 2;
    for (size_t i = first_result; i < sizeof files / sizeof *files; i++) {
        for (size_t j = 0; j < i; j++) {
            if (paths_share_file(files[j].name, files[i].name)) {
                return MISUSE(error, "%s and %s name the same file, but need files of their own",
                              files[j].flag, files[i].flag);
            }
        }
    }
    return STATUS_OK;
}

static Status check_partition(const Options *options, Error *error)
{
    if (!options->case_path || !options->output) {
        return MISUSE(error, "'partition' needs a case file and a folder, as in "
                             "'sbpjac partition wing.yaml --parts 4 -o pieces'");
    }
    return options->parts == 0 ? MISUSE(error, "--parts must be above 0") : STATUS_OK;
}

Status options_check_values(const Options *options, Error *error)
{
    if (options->command == COMMAND_PARTITION) {
        TRY(check_partition(options, error));
    }
    if (options->command == COMMAND_OPERATOR) {
        TRY(check_operator(options, error));
    }
    if (options->command == COMMAND_MATRIX) {
        TRY(check_matrix_name(options, error));
    }
    if (options->command == COMMAND_SOLVE) {
        TRY(check_solve(options, error));
    }
    if (options->prometheus && options->json) {
        return MISUSE(error, "give --prometheus or --json, not both");
    }
    TRY(check_degree(options, error));
    if (options->changes && !options->case_path) {
        return MISUSE(error, "--changes needs a case file");
    }
    TRY(check_blocks(options, error));
    TRY(check_files(options, error));
    if (options->roughness < 0 || options->roughness > 1) {
        return MISUSE(error, "--roughness lies from 0 to 1");
    }
    if (options->reconnect < 0) {
        return MISUSE(error, "--reconnect must be 0 or more");
    }
    if (options->link_timeout < 1) {
        return MISUSE(error, "--link-timeout must be 1 or more");
    }
    return options->timeout <= 0 ? MISUSE(error, "--timeout must be above 0") : STATUS_OK;
}
