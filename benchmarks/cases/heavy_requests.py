"""Requests that are within every limit of the service, and as hard on its time or memory as we could make them."""

import json
from collections.abc import Callable
from typing import Any

import msgpack
import numpy as np

from intercut_core.wire.codecs import JSON, MESSAGEPACK

Request = tuple[str, bytes, str, str]  # The route, the body, its type, and the type wanted.
MILLION = 1_000_000
ONE_RAY = {"indptr": [0, 1], "indices": [0], "values": [1.0]}


def _packed(array: Any) -> dict[str, Any]:
    dtype = "<f4" if array.dtype.kind == "f" else "<i4"
    return {"dtype": dtype, "shape": array.shape, "data": np.ascontiguousarray(array, dtype).tobytes()}


def _request(route: str, wanted: str = MESSAGEPACK, **body: Any) -> Request:
    return route, msgpack.packb(body, default=_packed), MESSAGEPACK, wanted


def _indices(n: int, *shape: int) -> Any:
    return np.random.default_rng(0).integers(0, n, shape)


def _numbers(*shape: int) -> Any:
    return np.random.default_rng(1).random(shape)


def _graph(n: int, edges: int) -> dict[str, Any]:
    return {"kind": "cut", "n": n, "edges": _indices(n, edges, 2)}


def _polynomial(n: int, terms: int, degree: int) -> dict[str, Any]:
    return {"kind": "multilinear", "n": n, "terms": _indices(n, terms, degree), "coefficients": _numbers(terms) - 0.7}


def _design(n: int, m: int) -> dict[str, Any]:
    return {"kind": "logdet", "matrices": _numbers(n, m) - 0.5, "epsilon": 1.0}


def _rows(count: int, length: int, n: int) -> dict[str, Any]:
    entries = count * length
    return {"indptr": np.arange(count + 1) * length, "indices": _indices(n, entries), "values": np.ones(entries)}


def _sum(kind: str, matrix: Any, n: int, **more: Any) -> dict[str, Any]:
    return {"kind": kind, "weights" if kind == "facility" else "matrix": matrix, "n": n, **more}


def _weighted(count: int, length: int, n: int) -> dict[str, Any]:
    return _rows(count, length, n) | {"values": _numbers(count * length)}


def _entropy(n: int, rank: int) -> dict[str, Any]:
    factor = np.random.default_rng(0).integers(-1, 2, (n, rank)) * 1.0
    return {"kind": "entropy", "covariance": factor @ factor.T}


def _portfolio(count: int, rank: int, rows: int, n: int = 0, **more: Any) -> dict[str, Any]:
    """Each constraint asks for a share of the most that it can reach."""
    function = {"kind": "indicator_quadratic", "matrix": _entropy(count, rank)["covariance"], "n": n or count}
    matrix = _weighted(rows, 100, count)
    constraints = {"matrix": matrix | {"indices": matrix["indices"] + (n or count)}, "lower": np.full(rows, 0.5)}
    return function | {"lower": np.zeros(count), "upper": np.ones(count), "constraints": constraints} | more


def _corner(function: dict[str, Any], rays: Any, *families: str, wanted: str = MESSAGEPACK) -> Request:
    point = np.append(
        _numbers(function.get("n") or len(function["covariance" if "covariance" in function else "matrices"])), 1e9
    )
    return _request("/cuts", wanted, function=function, point=point, rays=rays, families=families or ["submodular"])


def _products(count: int, degree: int, n: int, family: str, **more: Any) -> Request:
    products = np.column_stack([n + np.arange(count), _indices(n, count, degree)])
    point = np.append(np.full(n, 0.5), np.zeros(count))
    return _request("/cuts", products=products, point=point, families=[family], **more)


def _bound(function: dict[str, Any], rows: Any = None, most: float = 1, **more: Any) -> Request:
    constraints = rows and {"matrix": rows, "upper": np.full(len(rows["indptr"]) - 1, float(most))}
    return _request("/bounds", function=function, constraints=constraints, work=1e12, **more)


def _listed_edges(encode: Callable[[Any], bytes], media: str) -> Request:
    function = {"kind": "cut", "n": 999, "edges": _indices(999, 4 * MILLION, 2).tolist()}
    return "/cuts", encode({"function": function, "point": [0.5] * 999 + [1e9], "rays": ONE_RAY}), media, JSON


def _one_product(count: int, wanted: str) -> Request:
    products = np.tile([2, 0, 1], (count, 1))
    return _request("/cuts", wanted, products=products, point=[0.5, 0.5, 0], families=["product"], rays=ONE_RAY)


CASES: dict[str, Callable[[], Request]] = {
    "5M empty lists, JSON": lambda: ("/cuts", b'{"point":[' + b"[]," * 5 * MILLION + b"[]]}", JSON, JSON),
    "15M nulls, JSON": lambda: ("/cuts", b'{"point":[' + b"null," * 15 * MILLION + b"0]}", JSON, JSON),
    "15M nested lists, MessagePack": lambda: (
        "/cuts",
        b"\xdd\0\xe4\xe1\xc0" + b"\x90" * 15 * MILLION,
        MESSAGEPACK,
        JSON,
    ),
    "4M edges as lists, JSON": lambda: _listed_edges(lambda body: json.dumps(body).encode(), JSON),
    "4M edges as lists, MessagePack": lambda: _listed_edges(msgpack.packb, MESSAGEPACK),
    "cuts: 5M edges": lambda: _corner(_graph(MILLION, 5 * MILLION), ONE_RAY),
    "cuts: 5M edges, dense rays": lambda: _corner(_graph(MILLION, 5 * MILLION), _numbers(16, MILLION + 1) - 0.5),
    "cuts: 5M edges, base": lambda: _corner(
        _graph(4 * MILLION, 5 * MILLION) | {"weights": np.ones(5 * MILLION)}, ONE_RAY, "base", wanted=JSON
    ),
    "cuts: 5M quartic terms": lambda: _corner(_polynomial(MILLION, 5 * MILLION, 4), _rows(1000, 1000, MILLION)),
    "cuts: 4 terms of degree 5M": lambda: _corner(_polynomial(4 * MILLION, 4, 5 * MILLION), ONE_RAY),
    "cuts: one ray of 15M entries, cover": lambda: _corner(_graph(12, 30), _rows(1, 15 * MILLION, 12), "cover"),
    "cuts: logdet 20,000 by 500": lambda: _corner(_design(20_000, 500), _numbers(1, 20_001)),
    "cuts: the same, base and tangent": lambda: _corner(_design(20_000, 500), ONE_RAY, "base", "tangent"),
    "cuts: 1M products, a list": lambda: _one_product(MILLION, MESSAGEPACK),
    "cuts: 1M products, a list in JSON": lambda: _one_product(MILLION, JSON),
    "cuts: 5M products": lambda: _products(4_900_000, 2, 1000, "product", rays=ONE_RAY, batched=True),
    "cuts: 15M coefficients": lambda: _products(8000, 2, 1000, "product", rays=_rows(MILLION, 1, 1000), batched=True),
    "cuts: 10M coefficients in JSON": lambda: _products(
        300, 2, 2, "product", rays=_numbers(33_000, 302), batched=True, wanted=JSON
    ),
    "cuts: cycles of 2M products": lambda: _products(2 * MILLION, 2, 100_000, "cycle", work=1e11),
    "cuts: 100,000 cycles": lambda: _products(300_000, 2, 30_000, "cycle", work=1e11, max_cuts=100_000),
    "cuts: cycles of 400,000 of degree 6": lambda: _products(400_000, 6, 30, "cycle"),
    "cuts: cycles of 100,000 of degree 20": lambda: _products(100_000, 20, 3000, "cycle"),
    "cuts: facility 5,000 by 5,000": lambda: _corner(
        _sum("facility", _numbers(5000, 5000), 5000), _numbers(64, 5001) - 0.5
    ),
    "cuts: facility of 5M rows, base and tangent": lambda: _corner(
        _sum("facility", _weighted(5 * MILLION, 2, MILLION), MILLION), ONE_RAY, "base", "tangent"
    ),
    "cuts: concave 5,000 by 5,000, base and tangent": lambda: _corner(
        _sum("concave", _numbers(5000, 5000), 5000, shape="log1p"), ONE_RAY, "base", "tangent"
    ),
    "cuts: concave of 4M variables": lambda: _corner(
        _sum("concave", _weighted(100, 9, 99), 4 * MILLION), _rows(99, 9, 99)
    ),
    "cuts: entropy of 3,000": lambda: _corner(_entropy(3000, 50), ONE_RAY, "submodular", "base", "tangent"),
    "bounds: facility 5,000 by 5,000": lambda: _bound(
        _sum("facility", _numbers(5000, 5000), 5000), _rows(1, 50_000, 5000), 500, split=True
    ),
    "bounds: facility of 2M rows": lambda: _bound(
        _sum("facility", _rows(2 * MILLION, 7, 100_000), 100_000), _rows(300, 3000, 100_000), 20, split=True
    ),
    "bounds: facility of equal columns": lambda: _bound(
        _sum("facility", np.ones((5000, 5000)), 5000, linear=-np.ones(5000))
    ),
    "bounds: concave 5,000 by 5,000": lambda: _bound(
        _sum("concave", _numbers(5000, 5000), 5000, shape="log1p"), _rows(1, 50_000, 5000), 500, split=True
    ),
    "bounds: entropy of 3,000": lambda: _bound(_entropy(3000, 3500), _rows(1, 30_000, 3000), 9000, split=True),
    "bounds: portfolio of 3,000": lambda: _bound(_portfolio(3000, 3500, 1), _rows(1, 30_000, 3000), 200, split=True),
    "bounds: portfolio of 2,000, singular": lambda: _bound(_portfolio(2000, 50, 1), split=True),
    "bounds: portfolio of 1,000, always on, with 3,000 rows": lambda: _bound(
        _portfolio(1000, 1200, 3000, switches=np.full(1000, -1))
    ),
    "bounds: portfolio of 100, with 50,000 rows": lambda: _bound(_portfolio(100, 120, 50_000), split=True),
    "bounds: portfolio of 100, with 300,000 switches": lambda: _bound(_portfolio(100, 120, 5, 300_000), split=True),
    "bounds: 5M edges": lambda: _bound(_graph(100_000, 5 * MILLION)),
    "bounds: 2M edges": lambda: _bound(_graph(50_000, 2 * MILLION), split=True),
    "bounds: 200,000 vertices": lambda: _bound(_graph(200_000, 400_000), split=True, wanted=JSON),
    "bounds: 5M variables": lambda: _bound(_graph(5 * MILLION, 1)),
    "bounds: dense, 999 vertices and rows": lambda: _bound(_graph(999, MILLION), _rows(999, 500, 999), 200, split=True),
    "bounds: 1M rows": lambda: _bound(_graph(999, 9000), _rows(MILLION, 3, 999), 2),
    "bounds: 5M cubic terms": lambda: _bound(_polynomial(300, 5 * MILLION, 3)),
    "bounds: 50,000 variables, cubic": lambda: _bound(_polynomial(50_000, 150_000, 3), split=True),
    "bounds: cubic, 100,000 rows": lambda: _bound(_polynomial(500, 3000, 3), _rows(100_000, 6, 500), 4),
    "bounds: wide tables with a count": lambda: _bound(_polynomial(40, 3000, 3), _rows(1, 200, 40), 90),
    "bounds: logdet 20,000 by 500": lambda: _bound(_design(20_000, 500), _rows(1, 200_000, 20_000), 9000),
    "bounds: logdet 5,000 by 100": lambda: _bound(_design(5000, 100), _rows(64, 5000, 5000), 300, split=True),
}
