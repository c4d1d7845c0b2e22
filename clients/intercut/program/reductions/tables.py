"""Functions of a few binary variables, as tables. Entry k is for the point whose bits are k."""

from functools import lru_cache

from intercut.program.algebra import Terms, are_integers
from intercut.program.constraints import Constraint

Local = tuple[tuple[int, float], ...]  # A polynomial, with each monomial as a mask of bits.


def bits_of(variables: list[int]) -> dict[int, int]:
    return {j: 1 << k for k, j in enumerate(variables)}


def local(terms: Terms, bits: dict[int, int]) -> Local:
    """Of the terms whose variables all have a bit."""
    found = []
    for monomial, a in terms.items():
        mask = 0
        for j in monomial:
            mask |= bits.get(j, -1)
        if mask >= 0:
            found.append((mask, a))
    return tuple(found)


def value_at(polynomial: Local, point: int) -> float:
    return sum(a for mask, a in polynomial if mask & point == mask)


def interpolated(values: list[float | None]) -> Local:
    """The polynomial with these values. Where any value will do, it has no term."""
    found: list[tuple[int, float]] = []
    known = [value for value in values if value is not None]
    noise = 0.0 if are_integers(known) else 1e-14 * max(map(abs, known))
    for point, value in enumerate(values):
        if value is not None and abs(rest := value - value_at(tuple(found), point)) > noise:
            found.append((point, rest))
    return tuple(found)


def terms_of(polynomial: Local, variables: list[int]) -> Terms:
    return {tuple(j for k, j in enumerate(variables) if mask >> k & 1): a for mask, a in polynomial}


@lru_cache(maxsize=1024)
def _no_goods(allowed: tuple[bool, ...]) -> list[tuple[int, int]]:
    """Masks, with their bits' values, that cover just the points that are not allowed. Each is as short as can be."""
    found: list[tuple[int, int]] = []
    for point, good in enumerate(allowed):
        if not good and not any(point & mask == bits for mask, bits in found):
            mask = len(allowed) - 1
            for k in range(mask.bit_length()):
                fewer = mask & ~(1 << k)
                if not any(good for other, good in enumerate(allowed) if other & fewer == point & fewer):
                    mask = fewer
            found.append((mask, point & mask))
    return found


def rows_against(allowed: tuple[bool, ...], variables: list[int]) -> list[Constraint]:
    """Linear constraints that hold at just the allowed points."""
    return [
        Constraint(
            {(j,): 1.0 if bits >> k & 1 else -1.0 for k, j in enumerate(variables) if mask >> k & 1},
            -float("inf"),
            bits.bit_count() - 1.0,
        )
        for mask, bits in _no_goods(allowed)
    ]
