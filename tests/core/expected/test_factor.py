import numpy as np
import pytest
from scipy import sparse

from shrinklab.core.expected.factor import Graph
from shrinklab.core.expected.leroux import check_neighbours


def path(n):
    return sparse.eye_array(n, k=1)


GRAPHS = {
    "pair": path(2),
    "long path": path(400),
    "lattice": sparse.kronsum(path(15), path(12)),
    "star": sparse.coo_array((np.ones(30), (np.zeros(30, int), np.arange(1, 31))), (31, 31)),
    "complete": np.ones((12, 12)),
    "random": sparse.random_array((150, 150), density=0.015, rng=1),
    "parts and islands": sparse.block_diag([path(1), np.ones((4, 4)), path(9), path(1), path(1)]),
}


@pytest.mark.parametrize("coupling", [1e-40, 0.7, 1e4])
@pytest.mark.parametrize("name", GRAPHS)
def test_the_factor_agrees_with_dense_algebra(name, coupling):
    size = GRAPHS[name].shape[0]
    adjacency = check_neighbours(GRAPHS[name], size)
    generator = np.random.default_rng(0)
    diagonal, right = generator.lognormal(0, 2, size), generator.normal(size=(size, 2))
    dense = np.diag(coupling * adjacency.sum(axis=1) + diagonal) - coupling * adjacency.toarray()
    factor = Graph(adjacency).factor(coupling, diagonal)
    assert factor.inverse_diagonal() == pytest.approx(np.linalg.inv(dense).diagonal(), rel=1e-8)
    assert factor.log_determinant() == pytest.approx(np.linalg.slogdet(dense)[1])
    assert factor.solve(right) == pytest.approx(np.linalg.solve(dense, right))
