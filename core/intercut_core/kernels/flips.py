"""Local search on s'Cs by flipping one sign at a time. C has a zero diagonal, and s_0 stays 1."""

import numpy as np

from intercut_core.arrays import Floats, Indices
from intercut_core.kernels.chance import below
from intercut_core.kernels.compiler import inlined, kernel
from intercut_core.kernels.spins import Sparse

# The price of a violated row changes by this factor in each step, so the search swings about the feasible set.
PRICE_STEP = 1.06


@kernel
def _fields(costs: Sparse, signs: Floats) -> tuple[Floats, float]:
    fields, value = np.zeros(len(costs.start) - 1), 0.0
    for i in range(len(fields)):
        for entry in range(costs.start[i], costs.start[i + 1]):
            fields[i] += costs.values[entry] * signs[costs.columns[entry]]
        value += fields[i] * signs[i] if i < len(signs) else 0
    return fields, value


@inlined
def _flip(costs: Sparse, signs: Floats, fields: Floats, i: int) -> float:
    signs[i] = -signs[i]
    for entry in range(costs.start[i], costs.start[i + 1]):
        fields[np.uint64(costs.columns[entry])] += 2 * signs[i] * costs.values[entry]
    return float(4 * signs[i] * fields[i])


@kernel
def tabu(costs: Sparse, rows: Sparse, least: Floats, most: Floats, signs: Floats, steps: int, random: Indices) -> float:
    """The best value met with least <= rows s <= most, or minus infinity. `signs` becomes that point."""
    n = len(signs)
    now, (fields, value), activities = signs.copy(), _fields(costs, signs), _fields(rows, signs)[0]
    scores, free_from, best = np.empty(n), np.zeros(n, np.int64), -np.inf
    price, prices = 1e-300, np.zeros(len(least))
    for i in range(1, n):
        price += 2 * abs(fields[i]) / n
    for r in range(len(least)):
        for entry in range(rows.start[r] + 1, rows.start[r + 1]):
            prices[r] += abs(rows.values[entry]) / (rows.start[r + 1] - rows.start[r] - 1)
        prices[r] = 1 / max(prices[r], 1e-300)
    for step in range(steps):
        for i in range(n):
            scores[i] = -4 * now[i] * fields[i]
        feasible = True
        for r in range(len(least)):
            excess = max(least[r] - activities[r], activities[r] - most[r], 0.0)
            feasible &= excess == 0
            for entry in range(rows.start[r] + 1, rows.start[r + 1]):
                i = rows.columns[entry]
                after = activities[r] - 2 * now[i] * rows.values[entry]
                scores[i] -= price * prices[r] * (max(least[r] - after, after - most[r], 0.0) - excess)
        if feasible and value > best:
            best = value
            for i in range(n):
                signs[i] = now[i]
        if len(least):
            price = min(max(price / PRICE_STEP**2 if feasible else price * PRICE_STEP, 1e-300), 1e300)
        chosen, top = 0, -np.inf
        record = best - value if len(least) == 0 else np.inf
        for i in range(1, n):
            if scores[i] > top and (free_from[i] <= step or scores[i] > record):
                chosen, top = i, scores[i]
        if chosen == 0:
            continue
        for r in range(len(least)):
            for entry in range(rows.start[r] + 1, rows.start[r + 1]):
                if rows.columns[entry] == chosen:
                    activities[r] -= 2 * now[chosen] * rows.values[entry]
        value += _flip(costs, now, fields, chosen)
        free_from[chosen] = step + 2 + below(random, 3 + n // 7)
    return best


@kernel
def anneal(costs: Sparse, signs: Floats, temperatures: Floats, random: Indices) -> None:
    """One sweep at each temperature. Unlike a step of `tabu`, a flip costs only its vertex's degree."""
    fields = _fields(costs, signs)[0]
    for temperature in temperatures:
        for i in range(1, len(signs)):
            loss = 4 * signs[i] * fields[i]
            if loss < 12 * temperature and (
                loss < 0 or below(random, 1 << 30) < np.exp(-loss / temperature) * (1 << 30) * (1 if loss else 0.9)
            ):
                _flip(costs, signs, fields, i)
