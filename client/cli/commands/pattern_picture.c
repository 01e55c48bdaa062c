#include "client/cli/commands/pattern_picture.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "proto/utf8.h"

enum {
    MAX_SIDE = 512,
    SHADES = 4,
    TITLE_SIZE = 256,
    PLOT = 768, /* this and the rest are in pixels */
    MARGIN = 16,
    HEADING = 56
};

static int64_t divide_up(int64_t a, int64_t b)
{
    return (a + b - 1) / b;
}

Status pattern_picture_start(Session *session, PatternPicture *picture)
{
    const int64_t nodes = sbpjac_problem_nodes(session->problem);
    const int64_t nodes_in_square = divide_up(nodes, MAX_SIDE);
    *picture = (PatternPicture){
        .size = sbpjac_problem_owned_dofs(session->problem),
        .span = nodes_in_square * sbpjac_problem_variables(session->problem),
        .height = (int)divide_up(sbpjac_problem_owned_nodes(session->problem), nodes_in_square),
        .width = (int)divide_up(nodes, nodes_in_square),
    };
    ALLOCATE(session, picture->counts, (int64_t)picture->height * picture->width);
    return STATUS_OK;
}

void pattern_picture_add(PatternPicture *picture, int64_t row, const int64_t *columns,
                         int64_t count)
{
    int64_t *counts = picture->counts + row / picture->span * picture->width;
    for (int64_t i = 0; i < count; i++) {
        counts[columns[i] / picture->span]++;
    }
    picture->entries += count;
}

/* From 0 for an empty square to SHADES for a full one. */
static int shade_of(const PatternPicture *picture, int row, int column)
{
    const double area = (double)picture->span * (double)picture->span;
    return (int)ceil(SHADES * (double)picture->counts[row * picture->width + column] / area);
}

/* One rectangle for each run of squares of this shade. */
static void write_shade(const PatternPicture *picture, int shade, FILE *stream)
{
    const double opacity = (shade + 1.0) / (SHADES + 1);
    fprintf(stream, "<path fill-opacity=\"%g\" d=\"", opacity);
    for (int row = 0; row < picture->height; row++) {
        for (int first = 0, end = 0; first < picture->width; first = ++end) {
            while (end < picture->width && shade_of(picture, row, end) == shade) {
                end++;
            }
            if (end > first) {
                fprintf(stream, "M%d %dh%dv1h-%dz", first, row, end - first, end - first);
            }
        }
    }
    fputs("\"/>\n", stream);
}

/* XML has no place for control characters, invalid bytes, U+FFFE and U+FFFF. */
static void write_text(const char *given, FILE *stream)
{
    char text[TITLE_SIZE];
    snprintf(text, sizeof text, "%s", given);
    utf8_make_printable(text);
    for (const char *at = text; *at; at++) {
        if (strncmp(at, "\xef\xbf\xbe", 3) == 0 || strncmp(at, "\xef\xbf\xbf", 3) == 0) {
            fputc('?', stream);
            at += 2;
        } else if (strchr("<>&", *at)) {
            fprintf(stream, "&#%d;", *at);
        } else {
            fputc(*at, stream);
        }
    }
}

static void write_heading(const PatternPicture *picture, const char *title, FILE *stream)
{
    fprintf(stream, "<text x=\"%d\" y=\"%d\" font-size=\"16\">", MARGIN, HEADING - 32);
    write_text(title, stream);
    fprintf(stream,
            "</text>\n<text x=\"%d\" y=\"%d\" font-size=\"13\">%" PRId64 " rows and %" PRId64
            " entries; a square is %" PRId64 " by %" PRId64 "</text>\n",
            MARGIN, HEADING - 12, picture->size, picture->entries, picture->span, picture->span);
}

void pattern_picture_write(const PatternPicture *picture, const char *title, FILE *stream)
{
    const int plot_height = (int)divide_up((int64_t)PLOT * picture->height, picture->width);
    const int width = PLOT + 2 * MARGIN;
    const int height = HEADING + plot_height + MARGIN;
    fprintf(stream,
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%d\" height=\"%d\" "
            "viewBox=\"0 0 %d %d\" font-family=\"sans-serif\">\n"
            "<rect width=\"100%%\" height=\"100%%\" fill=\"white\"/>\n",
            width, height, width, height);
    write_heading(picture, title, stream);
    fprintf(stream,
            "<rect x=\"%d\" y=\"%d\" width=\"%d\" height=\"%d\" fill=\"none\" stroke=\"gray\"/>\n"
            "<g transform=\"translate(%d %d) scale(%.9g)\" fill=\"#123a73\" "
            "shape-rendering=\"crispEdges\">\n",
            MARGIN, HEADING, PLOT, plot_height, MARGIN, HEADING, (double)PLOT / picture->width);
    for (int shade = 1; shade <= SHADES; shade++) {
        write_shade(picture, shade, stream);
    }
    fputs("</g>\n</svg>\n", stream);
}
