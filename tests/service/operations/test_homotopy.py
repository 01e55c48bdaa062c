"""The homotopy's dissipation G, against its formula in NumPy."""

import numpy as np
import pytest

from cases import Problem, box, euler_case

pytestmark = pytest.mark.usefixtures("shared_daemon")

CELLS = (4, 3)
HALF_SIDES = np.array([2, 1]) / CELLS / 2


def wave_speed(u, n):
    velocity = u[..., 1:3] / u[..., :1]
    pressure = 0.4 * (u[..., 3] - (u[..., 1:3] * velocity).sum(axis=-1) / 2)
    return abs(velocity @ n) + np.linalg.norm(n) * np.sqrt(1.4 * pressure / u[..., 0])


def dissipation(operator, neighbours, u):
    """On equal rectangles, whose faces 2d and 2d + 1 list their points in the same order."""
    result = np.zeros_like(u)
    metrics = np.diag(HALF_SIDES[::-1])
    for Q, D, metric in zip(operator["Q"], operator["D"], metrics):
        result -= Q.T @ (wave_speed(u, metric)[..., None] * (D @ u))
    for (element, f), neighbour in np.ndenumerate(neighbours):
        if neighbour >= 0:
            face = operator["faces"][f]
            own = face["interpolation"] @ u[element]
            other = operator["faces"][f ^ 1]["interpolation"] @ u[neighbour]
            weights = face["weights"] * wave_speed((own + other) / 2, metrics[f // 2]) / 2
            result[element] -= face["interpolation"].T @ (weights[:, None] * (own - other))
    return result


@pytest.mark.parametrize("family", ["gauss", "lobatto"])
def test_the_residual_blends_in_the_dissipation(client, family):
    settings = {"degree": 2, "tensor": family}
    problem = Problem(client, euler_case(box("quad", CELLS), operator=settings))
    operator = client.call("operator", element="quad", operator=settings)
    neighbours = problem.mesh["neighbours"].reshape(-1, 4)
    G = dissipation(operator, neighbours, problem.u.reshape(-1, 9, 4)).reshape(-1, 4)
    R = client.call("residual", problem=problem.id, u=problem.u)["residual"]
    assert abs(G).max() > 1e-3
    for homotopy in (1, 0.3):
        F = client.call("residual", problem=problem.id, u=problem.u, homotopy=homotopy, alpha=-2)
        expected = -2 * ((1 - homotopy) * R + homotopy * G)
        np.testing.assert_allclose(F["residual"], expected, rtol=0, atol=1e-14)


def test_a_model_without_a_wave_speed_has_no_homotopy(client):
    case = {"mesh": box(), "operator": {"degree": 1}, "model": {"name": "diffusion"},
            "boundaries": {"*": {"type": "state", "state": [0]}}, "initial": [1]}
    problem = Problem(client, case)
    client.call("residual", problem=problem.id, u=problem.u, homotopy=0)
    client.refused("bad_request", "homotopy: the model has no wave_speed", "residual",
                   problem=problem.id, u=problem.u, homotopy=0.5)


@pytest.mark.parametrize("transpose", [False, True])
def test_a_product_checks_its_vector_and_its_state(client, transpose):
    problem = Problem(client, euler_case())
    point = {"problem": problem.id, "u": problem.u, "transpose": transpose}
    client.refused("bad_request", "v: is missing", "apply", **point)
    client.refused("bad_request", "v: expected", "apply", **point, v=[1, 2])
    client.refused("bad_request", "not finite", "apply", **point, v=np.nan * problem.u)
    point["u"] = problem.u.copy()
    point["u"][problem.node_offsets[5], 3] = -1
    assert client.refused("bad_state", "pressure", "apply", **point, v=problem.u)["element"] == 5
