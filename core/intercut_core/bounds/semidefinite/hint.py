"""What a node hands to its children, and its form as a state."""

import struct
from typing import NamedTuple

import numpy as np

from intercut_core.arrays import Floats, Indices
from intercut_core.bounds.methods import SEMIDEFINITE_MARK
from intercut_core.bounds.semidefinite.kernels.hypermetric import LONGEST
from intercut_core.bounds.semidefinite.kernels.lagrangian import RANK, Pool, Singles

_HEADER = struct.Struct("<4s5Id")
MOST_SPARSE_VERTICES = 32_000  # An inequality has 16 bits for a vertex and its sign. A larger box has none.
LARGEST_MULTIPLIER = 1e8
INEQUALITIES_A_VERTEX = 200  # Far more than a relaxation keeps.


class Hint(NamedTuple):
    """Row i + 1 of `factor` is variable free[i]. The pool's vertices are rows of `factor`, and its rows are sides
    of the whole problem. `pulls` are the multipliers of all its equations. Multipliers are in units of `scale`.
    """

    free: Indices
    factor: Singles
    pool: Pool
    pulls: Singles
    scale: float
    prices: Floats = np.zeros(0)  # Of the quadratic rows.


def encoded(hint: Hint, n: int) -> bytes:
    sizes = (n, len(hint.free), len(hint.pool.members), len(hint.pool.products), len(hint.pulls), hint.scale)
    parts = (hint.free.astype("<i4"), hint.factor, *hint.pool, hint.pulls, hint.prices)
    return _HEADER.pack(SEMIDEFINITE_MARK, *sizes) + b"".join(
        part.astype(part.dtype.newbyteorder("<")).tobytes() for part in parts
    )


def decoded(state: bytes, n: int, sides: int, equations: int, priced: int) -> Hint | None:
    """None unless every index is in range, and every multiplier is finite and has its sign."""
    if len(state) < _HEADER.size:
        return None
    magic, width, free, count, products, pulls, scale = _HEADER.unpack_from(state)
    layout = [
        (np.int32, free),
        (np.float32, (free + 1) * RANK),
        (np.int16, count * LONGEST),
        (np.float32, count),
        (np.int32, 2 * products),
        (np.float32, products),
        (np.float32, pulls * (free + 1)),
        (np.float64, priced),
    ]
    ends = np.cumsum([_HEADER.size] + [np.dtype(kind).itemsize * size for kind, size in layout]).tolist()
    most = INEQUALITIES_A_VERTEX * (free + 1) if free < MOST_SPARSE_VERTICES else 0
    if (magic, width, pulls, len(state)) != (SEMIDEFINITE_MARK, n, equations, ends[-1]) or count + products > most:
        return None
    variables, factor, members, weights, pairs, pair_weights, pulled, prices = (
        np.frombuffer(state, np.dtype(kind).newbyteorder("<"), size, start).astype(kind)
        for (kind, size), start in zip(layout, ends, strict=False)
    )
    pool = Pool(members.reshape(-1, LONGEST), weights, pairs.reshape(-1, 2), pair_weights)
    vertices = np.abs(pool.products[:, 1].astype(np.int64))
    sound = (
        1e-300 < scale < 1e300
        and (np.diff(variables.astype(np.int64), prepend=-1, append=n) > 0).all()
        and (np.abs(factor) <= 2).all()
        and (np.abs(members.astype(np.int32)) <= free + 1).all()
        and (
            (pool.products[:, 0] >= equations)
            & (pool.products[:, 0] < sides)
            & (vertices >= 1)
            & (vertices <= free + 1)
        ).all()
        and all(((part >= 0) & (part <= LARGEST_MULTIPLIER)).all() for part in (weights, pair_weights, prices))
        and (np.abs(pulled) <= LARGEST_MULTIPLIER).all()
    )
    return (
        Hint(variables.astype(np.int64), factor.reshape(-1, RANK), pool, pulled.reshape(-1, free + 1), scale, prices)
        if sound
        else None
    )
