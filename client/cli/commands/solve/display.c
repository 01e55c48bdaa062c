#include "client/cli/commands/solve/display.h"

#include <inttypes.h>
#include <stdarg.h>

static const double LONGEST_SILENCE = 2; /* seconds */

enum {
    SHOWN_INTERVALS = 20
};

Display display_begin(const Session *session)
{
    return (Display){.session = session, .started = timing_start(session).client};
}

double display_seconds(const Display *display)
{
    return timing_start(display->session).client - display->started;
}

void display_iterate(const Display *display, const sbpjac_progress *iterate)
{
    if (display->session->options->quiet) {
        return;
    }
    if (iterate->iterations == 0) {
        fputs("iteration   residual   relative    step  linear  seconds  solver\n", stderr);
    }
    char detail[32] = "";
    if (iterate->homotopy > 0) {
        snprintf(detail, sizeof detail, " %.3g", iterate->homotopy);
    } else if (iterate->cfl > 0) {
        snprintf(detail, sizeof detail, ", CFL %.3g", iterate->cfl);
    }
    fprintf(stderr, "%9" PRId64 " %10.3e %10.3e %7.3g %7" PRId64 " %8.2f  %s%s\n",
            iterate->iterations, iterate->residual, iterate->relative_residual,
            iterate->step_length, iterate->linear_iterations - display->before.linear_iterations,
            display_seconds(display), iterate->method, detail);
}

void display_step(Display *display, const sbpjac_progress *step)
{
    const double t = step->t;
    const Options *options = display->session->options;
    if (options->quiet) {
        return;
    }
    if (step->steps == 0) {
        fputs("     step            t         dt   residual  newton  linear  seconds\n", stderr);
        return;
    }
    const double seconds = display_seconds(display);
    const int interval =
        (int)(SHOWN_INTERVALS * ((t - options->t) / (options->final_time - options->t)));
    const bool was_cut = step->rejected_steps > display->rejected;
    if (step->steps > 1 && interval == display->shown_interval && !was_cut &&
        seconds < display->shown + LONGEST_SILENCE) {
        return;
    }
    fprintf(stderr, "%9" PRId64 " %12.6g %10.4g %10.3e %7" PRId64 " %7" PRId64 " %8.2f%s\n",
            step->steps, t, step->dt, step->residual, step->iterations - display->before.iterations,
            step->linear_iterations - display->before.linear_iterations, seconds,
            was_cut ? "  cut after a failure" : "");
    display->shown = seconds;
    display->shown_interval = interval;
    display->rejected = step->rejected_steps;
}

void display_note(const char *format, ...)
{
    char text[ERROR_MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);

    /* An Error makes a user's file name safe for a terminal. */
    Error note;
    error_set(&note, STATUS_OK, NO_ELEMENT, "%s", text);
    fprintf(stderr, "sbpjac: %s\n", note.message);
}
