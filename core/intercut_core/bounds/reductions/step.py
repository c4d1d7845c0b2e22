"""What the rules share."""

import hashlib
import math
import threading
from collections import OrderedDict
from collections.abc import Callable
from dataclasses import replace
from functools import wraps
from typing import Any, TypeVar, cast

import numpy as np

from intercut_core.arrays import Floats, IndexLists, Indices
from intercut_core.bounds.reply import BoundReply
from intercut_core.bounds.request import BoundRequest
from intercut_core.constraints import Constraints
from intercut_core.functions import Multilinear
from intercut_core.functions.polynomial import Polynomial

Solve = Callable[[BoundRequest], BoundReply]
Rule = Callable[[BoundRequest, Solve], BoundReply | None]
_Finder = TypeVar("_Finder", bound=Callable[..., Any])

MOST_DENSE = 2048  # Variables, for a rule that works on a dense matrix.
KEPT_RESULTS = 8


def quadratic(constant: float, linear: Floats, pairs: Indices, weights: Floats) -> Multilinear:
    """Pairs may repeat, and a pair of one variable is that variable."""
    n = len(linear)
    lengths = np.repeat([1, 2], [n, len(pairs)])
    terms = IndexLists.from_lengths(lengths, np.append(np.arange(n), pairs))
    return Multilinear(n, terms, np.append(linear, weights), constant)


def noted(reply: BoundReply, request: BoundRequest, *notes: str) -> BoundReply:
    """A reply whose solution is one of `request`, with its value there."""
    value = None if reply.solution is None else request.function.value(reply.solution)
    bound = None if reply.bound is None else max(reply.bound, -math.inf if value is None else value)
    return replace(reply, value=value, bound=bound, reductions=[*notes, *reply.reductions])


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def remembered(find: _Finder, worth_keeping: Callable[[Any], bool] = lambda _: True) -> _Finder:
    """For what depends only on a polynomial and its rows, which every call of a search sends again."""
    results: OrderedDict[bytes, Any] = OrderedDict()
    lock = threading.Lock()

    @wraps(find)
    def finder(polynomial: Polynomial, rows: Constraints) -> Any:
        digest = hashlib.sha256(repr(polynomial.constant).encode())
        for part in (
            polynomial.linear,
            polynomial.products.indices,
            polynomial.coefficients,
            *rows.matrix,
            *rows.sides,
        ):
            digest.update(len(part).to_bytes(8) + part.tobytes())
        with lock:
            if (key := digest.digest()) in results:
                results.move_to_end(key)
                return results[key]
        if not worth_keeping(result := find(polynomial, rows)):
            return result
        with lock:
            results[key] = result
            if len(results) > KEPT_RESULTS:
                results.popitem(last=False)
        return result

    return cast(_Finder, finder)
