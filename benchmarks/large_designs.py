"""Designs from large tables and in blocks, through `plan_experiment` on one thread.

python benchmarks/large_designs.py
"""

import itertools
import resource
import time
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import intercut
import intercut.scip
from sparse import heading

QUADRATIC = "(a + b + c)**2 + I(a**2) + I(b**2) + I(c**2)"


def grid(levels: int) -> Any:
    return pd.DataFrame(itertools.product(np.linspace(-1, 1, levels), repeat=3), columns=list("abc"))


def cases() -> list[tuple[str, Any, str, dict[str, Any]]]:
    random = np.random.default_rng(0)
    words = pd.DataFrame(random.choice(list("vwxyz"), (5000, 8)), columns=list("abcdefgh"))
    numbers = pd.DataFrame(random.normal(size=(100_000, 29))).add_prefix("f")
    treatments = pd.DataFrame({"t": list("abcdefghijklm")})
    return [
        ("7 treatments in 7 blocks of 3", treatments[:7], "t", {"blocks": [3] * 7, "replicates": 7, "time_limit": 5}),
        ("13 treatments in 13 blocks of 4", treatments, "t", {"blocks": [4] * 13, "replicates": 13, "time_limit": 20}),
        ("27 candidates, blocks of 5, 5 and 6", grid(3), QUADRATIC, {"blocks": [5, 5, 6], "time_limit": 5}),
        ("9,261 candidates, blocks of 5, 5 and 6", grid(21), QUADRATIC, {"blocks": [5, 5, 6], "time_limit": 5}),
        ("9,261 candidates, 14 runs", grid(21), QUADRATIC, {"choose": 14, "time_limit": 5}),
        ("5,000 candidates, 400 runs", words, " + ".join(words), {"choose": 400, "time_limit": 10}),
        ("100,000 candidates, 30 parameters, 60 runs", numbers, " + ".join(numbers), {"choose": 60, "time_limit": 25}),
    ]


if __name__ == "__main__":
    (source := intercut.Local(threads=1)).check()
    heading("design", "status", "efficiency shown", "seconds", "peak so far, MB")
    with threadpool_limits(1):
        for name, table, formula, options in cases():
            started = time.perf_counter()
            _, efficiency, outcome = intercut.scip.plan_experiment(table, formula, client=source, **options)
            seconds, peak = time.perf_counter() - started, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3
            print(f"| {name} | {outcome.status} | {efficiency or 0:.4f} | {seconds:.1f} | {peak:.0f} |", flush=True)
