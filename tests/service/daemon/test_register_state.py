"""A kernel must leave the processor fit for the long doubles that operators are built in."""

import numpy as np

from cases import Problem, box, scalar_case


def test_inverting_a_block_of_odd_size_leaves_later_samples_as_they_were(start_daemon):
    client = start_daemon("--kernels", "portable", "--threads", 1).connect()
    problem = Problem(client, scalar_case(box("quad", (1, 1)), degree=[2, 8]))
    expected = client.call("sample", **problem.point())["u"]
    client.call("blocks", inverse=True, **problem.point(shift=300))
    assert np.array_equal(client.call("sample", **problem.point())["u"], expected)
