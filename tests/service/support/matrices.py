"""The Jacobian as one matrix, from either of the operations that give it."""

import numpy as np
from scipy.sparse import csr_matrix


def join_pages(pages, columns):
    """A SciPy matrix that keeps stored zeros. A pattern alone gets ones for values."""
    pages = list(pages)
    assert all(page["indptr"][0] == 0 for page in pages)
    lengths = np.concatenate([np.diff(page["indptr"]) for page in pages])
    indices = np.concatenate([page["indices"] for page in pages])
    values = np.concatenate([page.get("values", np.ones(page["indices"].size)) for page in pages])
    assert (pages[0]["row_count"], pages[0]["nonzeros"]) == (lengths.size, indices.size)
    return csr_matrix((values, indices, np.cumsum([0, *lengths])), (lengths.size, columns))


def pattern_of(problem, **keys):
    pages = problem.client.pages("matrix", problem=problem.id, **keys)
    return join_pages(pages, problem.u.size)


def matrix_of(problem, **keys):
    return join_pages(problem.client.pages("matrix", **problem.point(**keys)), problem.u.size)


def dense_from_blocks(problem, **keys):
    starts = problem.starts
    dense = np.zeros((problem.u.size,) * 2)
    for row, column, block in problem.blocks(part="all", **keys):
        dense[starts[row]:starts[row + 1], starts[column]:starts[column + 1]] = block
    return dense


def same_pattern(a, b):
    return np.array_equal(a.indptr, b.indptr) and np.array_equal(a.indices, b.indices)
