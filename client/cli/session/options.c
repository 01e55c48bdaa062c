#include "client/cli/session/options.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "client/cli/formats/paths.h"

bool option_is(const char *given, const char *word)
{
    return given && strcmp(given, word) == 0;
}

bool parse_number(const char *text, double *number)
{
    char *end = NULL;
    *number = strtod(text, &end);
    return end != text && *end == '\0' && isfinite(*number);
}

bool options_want_picture(const Options *options)
{
    return options->format ? option_is(options->format, "svg")
                           : path_has_extension(options->output, ".svg");
}

bool options_step_in_time(const Options *options)
{
    return !isnan(options->final_time);
}
