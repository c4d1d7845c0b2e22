"""Independent judges: definitions evaluated by enumeration. Nothing here calls the code under test."""

import itertools
import math
from dataclasses import dataclass

import mpmath
import numpy as np

import intercut


def binary_points(n):
    return (np.arange(1 << n)[:, None] >> np.arange(n)[::-1] & 1).astype(float)


def polynomial_value(terms, coefficients, x):
    return sum(a * math.prod(x[j] for j in term) for term, a in zip(terms, coefficients, strict=True))


def exact_logdet(blocks, prior, x):
    with mpmath.workdps(60):
        total = mpmath.matrix(np.asarray(prior).tolist())
        for weight, block in zip(x, blocks, strict=True):
            factor = mpmath.matrix(np.asarray(block).reshape(len(prior), -1).tolist())
            total += float(weight) * factor * factor.T
        return float(mpmath.log(mpmath.det(total)))


def submodular_bound(terms, coefficients, apex):
    """g: merge the terms, and replace each positive product by its smallest variable at the apex."""
    merged = {}
    for term, a in zip(terms, coefficients, strict=True):
        key = tuple(sorted(set(term)))
        merged[key] = merged.get(key, 0) + a
    replaced = [(min(term, key=lambda j: (apex[j], j)),) if a > 0 and term else term for term, a in merged.items()]
    return lambda x: polynomial_value(replaced, merged.values(), x)


def greedy_vertices(g, n, orders=None):
    values = {tuple(x): g(x) for x in binary_points(n)}
    vertices = []
    for order in itertools.permutations(range(n)) if orders is None else orders:
        x, vertex = [0.0] * n, np.zeros(n)
        for j in order:
            before = values[tuple(x)]
            x[j] = 1.0
            vertex[j] = values[tuple(x)] - before
        vertices.append(vertex)
    return np.array(vertices)


def signed_coefficients(vertices, g0, point, rays):
    """For a hypograph, with t after x."""
    n = vertices.shape[1]
    return ((rays[:, :n] @ vertices.T - rays[:, [n]]) / (point[n] - g0 - vertices @ point[:n])).max(axis=1)


@dataclass
class Case:
    function: object
    f: object
    g: object
    x: np.ndarray


def random_case(random, kind, n):
    x = [np.full(n, 0.5), random.integers(0, 5, n) / 4, random.random(n)][random.integers(3)]
    if kind == "logdet":
        m = random.integers(1, 5)
        blocks = [random.normal(size=(m, random.integers(1, 4))) for _ in range(n)]
        root = random.normal(size=(m, m))
        options = [{"epsilon": 1e-6}, {"epsilon": 2.0}, {"prior": root @ root.T + 0.1 * np.eye(m)}][random.integers(3)]
        prior = options["prior"] if "prior" in options else options["epsilon"] * np.eye(m)

        def f(point):
            return exact_logdet(blocks, prior, point)

        return Case(intercut.LogDet(blocks, **options), f, f, x)
    if kind == "cut":
        edges = random.integers(0, n, (2 * n, 2)).tolist()
        weights = random.integers(-4 * random.integers(2), 6, len(edges)).tolist()
        terms = [term for i, j in edges for term in ([i], [j], [i, j])]
        coefficients = [a for w in weights for a in (w, w, -2 * w)]
        function = intercut.Cut(n, edges, weights)
    else:
        terms = [random.integers(0, n, random.integers(0, 8)).tolist() for _ in range(3 * n)]
        coefficients = random.integers(-9, 10, len(terms)).tolist()
        function = intercut.Multilinear(n, terms, coefficients)
    return Case(
        function,
        lambda p: polynomial_value(terms, coefficients, p),
        submodular_bound(terms, coefficients, x),
        x,
    )


def random_rays(random, count, width):
    rays = random.integers(-2, 3, (count, width)) if random.random() < 0.5 else random.normal(size=(count, width))
    return (rays * (random.random((count, width)) < random.uniform(0.2, 1))).astype(float)
