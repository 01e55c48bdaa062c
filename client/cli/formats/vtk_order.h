/* The order in which VTK wants the points of a Lagrange cell. */
#ifndef CLIENT_CLI_FORMATS_VTK_ORDER_H
#define CLIENT_CLI_FORMATS_VTK_ORDER_H

#include <stdbool.h>
#include <stdint.h>

/* As `sample` numbers them. */
typedef enum {
    CELL_LINE,
    CELL_TRI,
    CELL_QUAD,
    CELL_TET,
    CELL_HEX,
    CELL_SHAPE_COUNT
} CellShape;

/* An element's equally spaced points, numbered with the first direction fastest. */
typedef struct {
    CellShape shape;
    int degree; /* at least 1 */
} Lattice;

int lattice_dim(Lattice lattice);
int lattice_point_count(Lattice lattice);
uint8_t vtk_cell_type(CellShape shape);

/* Whether the lattice's directions, at coordinates[point][dim], are left-handed. */
bool lattice_is_mirrored(Lattice lattice, const double *coordinates);

/* Writes the lattice's number for each of VTK's points. A mirrored lattice has its first two
 * directions swapped, so that VTK finds its volume positive. Hexes follow file version 2.2. */
void vtk_point_order(Lattice lattice, bool is_mirrored, int64_t *points);

#endif
