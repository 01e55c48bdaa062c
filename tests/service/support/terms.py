"""The daemons that tests/example_term builds with one more term, and the checks that any term must
pass."""

import numpy as np

import harness
from matrices import dense_from_blocks, matrix_of
from parts import Part
from viscous import EVERYTHING, POLYNOMIAL

SHOCKS = {"name": "navier_stokes", "parameters": {"mach": 0.5, "shock_capturing": True}}


def constraint_case(mesh):
    return {"mesh": mesh, "operator": {"degree": 1}, "model": {"text": EVERYTHING},
            "initial": POLYNOMIAL, "boundaries": {"*": {"type": "state", "state": POLYNOMIAL}}}


def connect_with_term(start_daemon, monkeypatch, term):
    """A client of the daemon with the term, which the command then uses too."""
    with monkeypatch.context() as patch:
        patch.setattr(harness, "BIN_DIR", harness.BIN_DIR.parent / "example_term" / term)
        daemon = start_daemon("--threads", 1)
    monkeypatch.setenv("SBPJAC_ENDPOINT", daemon.endpoint)
    return daemon.connect()


def apply(problem, v, **keys):
    return problem.client.call("apply", v=v, **problem.point(**keys))["result"].ravel()


def check_products_and_matrix(problem, **terms):
    """Holds the blocks against differences, and the rest against them. Gives them as one matrix."""
    assert problem.jacobian_error(**terms) < 1e-7
    dense = dense_from_blocks(problem, **terms)
    size = np.abs(dense).max()
    assert np.abs(matrix_of(problem, **terms).toarray() - dense).max() <= 1e-14 * size
    v = problem.noise()
    for transpose, matrix in (False, dense), (True, dense.T):
        product = apply(problem, v, transpose=transpose, **terms)
        assert np.abs(product - matrix @ v.ravel()).max() <= 1e-13 * size
    return dense


def check_parts(whole, case, files=None, parts=3):
    """Each part has the rows of the whole, and their transposed products add up to the whole's."""
    dense, residual = dense_from_blocks(whole), whole.residual().ravel()
    weights, total = whole.noise(), np.zeros(whole.u.size)
    for index in range(parts):
        part = Part(whole, case, files, parts=parts, index=index)
        assert np.abs(part.residual().ravel() - residual[part.rows]).max() < 1e-14
        rows = dense_from_blocks(part)[:part.rows.size]
        assert np.abs(rows - dense[np.ix_(part.rows, part.columns)]).max() < 1e-13
        assert not np.delete(dense[part.rows], part.columns, axis=1).any()
        owned = weights.ravel()[part.rows].reshape(-1, weights.shape[1])
        total[part.columns] += apply(part, owned, transpose=True)
    assert np.abs(total - dense.T @ weights.ravel()).max() <= 1e-13 * np.abs(dense).max()
