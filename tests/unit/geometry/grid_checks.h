/* What must hold on every grid. */
#ifndef TESTS_UNIT_MESH_GRID_CHECKS_H
#define TESTS_UNIT_MESH_GRID_CHECKS_H

#include "geometry/grid.h"

double grid_volume(const Grid *grid);

/* The largest entry of sum_d Q_d^T m_d - sum_f I_f^T W_f n_f, over the element's surface area. */
double grid_identity_error(const Grid *grid);

/* Masses are positive, and the two sides of each face mirror each other exactly. */
void assert_grid_is_consistent(const Mesh *mesh, const Grid *grid);

#endif
