"""Steady solutions by Newton's method on the daemon's blocks, and their errors."""

import itertools

import numpy as np
from scipy import sparse
from scipy.sparse import linalg


def sparse_matrix(problem, **keys):
    """The reply to `blocks` with these keys, without its zeros."""
    starts = problem.starts.astype(np.int32)
    values, columns, counts = [], [], [[0]]
    for _, blocks in itertools.groupby(problem.blocks(order="row", **keys), lambda b: b[0]):
        _, elements, matrices = zip(*blocks)
        rows = np.hstack(matrices)
        unknowns = np.concatenate([np.arange(*starts[e:e + 2], dtype=np.int32) for e in elements])
        is_kept = rows != 0
        values.append(rows[is_kept])
        columns.append(np.broadcast_to(unknowns, rows.shape)[is_kept])
        counts.append(is_kept.sum(axis=1))
    return sparse.csr_matrix(
        (np.concatenate(values), np.concatenate(columns), np.cumsum(np.concatenate(counts))),
        shape=(starts[-1], starts[-1]))


def solve_directly(problem, right_side, **terms):
    return linalg.splu(sparse_matrix(problem, part="all", **terms).tocsc()).solve(right_side)


def solve_by_gmres(problem, right_side, **terms):
    """With the inverse diagonal blocks as preconditioner. For upwind advection this takes about
    one iteration for each element along the flow, and in 3D is far cheaper than factorising."""
    jacobian = sparse_matrix(problem, part="all", **terms)
    inverses = sparse_matrix(problem, inverse=True, **terms)
    product = linalg.LinearOperator(jacobian.shape, lambda v: jacobian @ (inverses @ v))
    # Only `atol` has one name in all versions of SciPy; the relative tolerance is their 1e-5.
    solution, status = linalg.gmres(product, right_side, atol=0, restart=200, maxiter=5)
    assert status == 0, "GMRES did not converge"
    return inverses @ solution


def solve_steady(problem, solve_linear=solve_directly, **terms):
    """The root of F near the initial state, which is also left in `problem.u`.

    It stops once a step is a ten-thousandth of the way come, or is round-off. From an exact
    solution, what remains is thus far below the discretisation error at any resolution."""
    problem.u = problem.initial
    for _ in range(12):
        step = solve_linear(problem, -problem.residual(**terms).ravel(), **terms)
        problem.u = problem.u + step.reshape(problem.u.shape)
        way = np.linalg.norm(problem.u - problem.initial)
        if np.linalg.norm(step) <= 1e-4 * way + 1e-14 * np.linalg.norm(problem.u):
            return problem.u
    raise AssertionError("Newton's method did not converge")


def l2_error(problem, u):
    """The distance from the case's exact solution in the norm of M, over all variables."""
    exact = problem.client.call("initial", problem=problem.id, exact=True)["u"]
    return np.sqrt(np.sum(problem.mesh["mass"] @ (u - exact) ** 2))
