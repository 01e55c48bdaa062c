#include "client/cli/commands/solve/history.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "client/cli/formats/journal.h"

/* Such as lift_airfoil. It starts with our word, so no spreadsheet takes it for a formula. */
static void write_force_name(FILE *stream, int force, const char *boundary)
{
    const char *quote = strpbrk(boundary, ",\" ") ? "\"" : "";
    fprintf(stream, ",%s%s_", quote, force_name(force));
    for (const char *letter = boundary; *letter; letter++) {
        if (*letter == '"') {
            fputc('"', stream);
        }
        fputc((unsigned char)*letter < ' ' ? '?' : *letter, stream);
    }
    fputs(quote, stream);
}

void history_write_head(FILE *stream, bool in_time, const Measures *measures)
{
    fputs(in_time ? "t,dt,residual,iterations"
                  : "iteration,residual,relative_residual,step,cfl,homotopy",
          stream);
    fputs(measures->mass ? ",linear_iterations,seconds,l2_error" : ",linear_iterations,seconds",
          stream);
    for (int64_t i = 0; i < measures->boundary_count; i++) {
        for (int force = 0; force < measures->force_count; force++) {
            write_force_name(stream, force, measures->forces[i].boundary);
        }
    }
    fputc('\n', stream);
}

static void write_number(FILE *stream, double number)
{
    fprintf(stream, ",%s", isnan(number) ? "nan" : digits_of(number).text);
}

static void finish_row(FILE *stream, int64_t linear_iterations, double seconds,
                       const Measures *measures)
{
    fprintf(stream, ",%" PRId64 ",%.6f", linear_iterations, seconds);
    if (measures->mass) {
        write_number(stream, measures->error);
    }
    for (int64_t i = 0; i < measures->boundary_count; i++) {
        for (int force = 0; force < measures->force_count; force++) {
            write_number(stream, measures->forces[i].values[force]);
        }
    }
    fputc('\n', stream);
}

void history_write_iterate(FILE *stream, const sbpjac_progress *iterate,
                           const sbpjac_progress *before, double seconds, const Measures *measures)
{
    fprintf(stream, "%" PRId64, iterate->iterations);
    write_number(stream, iterate->residual);
    write_number(stream, iterate->relative_residual);
    write_number(stream, iterate->step_length);
    write_number(stream, iterate->cfl);
    write_number(stream, iterate->homotopy);
    finish_row(stream, iterate->linear_iterations - before->linear_iterations, seconds, measures);
}

void history_write_step(FILE *stream, const sbpjac_progress *step, const sbpjac_progress *before,
                        double seconds, const Measures *measures)
{
    fputs(digits_of(step->t).text, stream);
    write_number(stream, step->dt);
    write_number(stream, step->residual);
    fprintf(stream, ",%" PRId64, step->iterations - before->iterations);
    finish_row(stream, step->linear_iterations - before->linear_iterations, seconds, measures);
}
