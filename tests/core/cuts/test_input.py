import time
import tracemalloc

import numpy as np
import pytest
from scipy.sparse import coo_matrix, csr_array

import intercut
from intercut_core.cuts.kernels import compress, facets, logdet, polynomial, product

TRIANGLE = intercut.Cut(3, [[0, 1], [1, 2], [0, 2]])
POINT = [0.5, 0.5, 0.5, 3]
RAYS = np.array([[1.0, 0, 0, -1], [1, -1, 0, 0], [0, 0, 0, -1], [1, 1, 1, 1]])


def read_only(array):
    array = array.copy()
    array.flags.writeable = False
    return array


@pytest.mark.parametrize(
    "rays",
    [
        RAYS.tolist(),
        RAYS.astype(np.int8),
        np.asfortranarray(RAYS),
        read_only(RAYS),
        np.repeat(RAYS, 2, axis=1)[:, ::2],
        coo_matrix(RAYS),
        {
            "indptr": [0, 3, 5, 6, 10],
            "indices": [3, 0, 0, 1, 0, 3, 0, 1, 2, 3],
            "values": [-1, 3, -2, -1, 1, -1, 1, 1, 1, 1],
        },
    ],
)
def test_every_form_of_rays_gives_the_same_cut_from_one_compiled_signature(local, rays):
    families = ["submodular", "cover", "split", "product"]
    reply = local.cuts(
        function=TRIANGLE, point=POINT, rays=rays, products=[[2, 0, 1]], families=families, strengthen=True
    )
    assert reply.cuts[0].coefficients == pytest.approx([1, 4 / 3, 1 / 3, -1 / 3])
    assert reply.cuts[2].coefficients == pytest.approx([2, 2, 0, 2])
    kernels = (
        compress.compress,
        polynomial.coefficients,
        logdet.coefficients,
        facets.largest_products,
        product.coefficients,
    )
    assert [len(kernel.signatures) for kernel in kernels] == [1] * 5


@pytest.mark.parametrize("shape", [(0, 3), (1, 1), (7, 9), (64, 1), (3, 64), (50, 131)])
def test_compression_matches_scipy(shape):
    random = np.random.default_rng(0)
    dense = random.normal(size=shape) * (random.random(shape) < 0.2)
    *found, finite = compress.compress(dense)
    expected = csr_array(dense)
    assert finite
    assert [part.tolist() for part in found] == [
        part.tolist() for part in (expected.indptr, expected.indices, expected.data)
    ]


@pytest.mark.parametrize("position", [0, 63, 64, 79])
@pytest.mark.parametrize("value", [np.nan, np.inf])
def test_rays_that_are_not_finite_are_refused(local, client, position, value):
    rays = np.zeros((20, 4))
    rays.flat[position] = value
    for source in (local, client):
        with pytest.raises(intercut.InvalidRequest, match="rays: must be finite"):
            source.cuts(function=TRIANGLE, point=POINT, rays=rays)


def test_a_function_is_not_changed_by_its_callers_arrays(local):
    edges = np.array([[0, 1], [1, 2], [0, 2]])
    function = intercut.Cut(3, edges)
    edges[0, 0] = 10**9
    assert local.cuts(function=function, point=POINT, rays=RAYS).cuts[0].coefficients[0] == 1


def test_a_prior_may_be_slightly_asymmetric():
    function = intercut.LogDet([[1, 0]], prior=[[2, 1 + 1e-10], [1, 2]])
    assert function.value([1]) == pytest.approx(np.log(5))


def test_memory_follows_the_nonzeros(local):
    n = 100_000
    function = intercut.Cut(n, np.column_stack([np.arange(n - 1), np.arange(1, n)]))
    rays = csr_array((np.ones(n), np.arange(n), np.arange(n + 1)), shape=(n, n + 1))
    tracemalloc.start()
    try:
        cut = local.cuts(function=function, point=np.append(np.full(n, 0.5), 4), rays=rays).cuts[0]
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert cut.coefficients == pytest.approx([0.25, *[0.5] * (n - 2), 0.25])
    assert peak < 1000 * n


def test_work_stops_at_the_deadline(local, monkeypatch):
    slices, compute = [], logdet.coefficients

    def counted(*arguments):
        slices.append(compute(*arguments))
        time.sleep(0.1)

    monkeypatch.setattr(logdet, "coefficients", counted)
    random = np.random.default_rng(0)
    function = intercut.LogDet(random.normal(size=(100, 60)), 1.0)
    with pytest.raises(intercut.DeadlineExceeded):
        local.cuts(function=function, point=[0.5] * 100 + [1e4], rays=random.normal(size=(1600, 101)), timeout=0.3)
    assert len(slices) < 50
