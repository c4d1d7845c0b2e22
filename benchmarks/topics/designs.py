"""D-optimal designs."""

import itertools
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import intercut
import intercut.scip
from benchmarks.harness.external import script
from benchmarks.harness.measuring import peak_megabytes, timed
from benchmarks.harness.solving import local, remote, solve_in_scip
from benchmarks.harness.tables import heading, row
from intercut.bench.references import shifted_geometric_mean

__all__ = ["large", "small"]

SIZES = ((50, 5), (60, 6), (80, 8), (100, 10), (50, 12))  # Candidates and parameters.
SHIFT = 0.5
QUADRATIC = "(a + b + c)**2 + I(a**2) + I(b**2) + I(c**2)"


def small(baseline: Path) -> None:
    """Ten designs proved through SCIP and a service, beside a baseline.

    BASELINE is a Python file with `instance(n, m, seed, replicates)` and `solve(rows, runs, most_each)`.
    """
    names, times = script(baseline), []
    heading("candidates", "parameters", "runs", "replicates", "Intercut, s", "baseline, s")
    with remote() as client:
        for (n, m), replicates in itertools.product(SIZES, (False, True)):
            vectors, runs, most_each = names["instance"](n, m, n, replicates)
            model = intercut.scip.design_model(intercut.LogDet(vectors, 1e-9), runs, replicates=int(most_each.max()))
            for variable, most in zip(model.x, most_each.tolist(), strict=True):
                model.chgVarUb(variable, most)
            ours, theirs = solve_in_scip(model, client), names["solve"](vectors, runs, most_each)
            if ours.status != "optimal" or abs(ours.primal_bound - theirs["value"]) > 1e-5:
                raise SystemExit(f"{n}, {m}: {ours.status} at {ours.primal_bound}, against {theirs['value']}")
            times.append((ours.seconds, theirs["seconds"]))
            row(n, m, runs, replicates, *times[-1])
    means = (SHIFT * shifted_geometric_mean([own / SHIFT for own in column]) for column in zip(*times, strict=True))
    row(f"geometric mean, shifted by {SHIFT}", "", "", "", *means)


def _grid(levels: int) -> Any:
    return pd.DataFrame(itertools.product(np.linspace(-1, 1, levels), repeat=3), columns=list("abc"))


def _experiments() -> list[tuple[str, Any, str, dict[str, Any]]]:
    random = np.random.default_rng(0)
    words = pd.DataFrame(random.choice(list("vwxyz"), (5000, 8)), columns=list("abcdefgh"))
    numbers = pd.DataFrame(random.normal(size=(100_000, 29))).add_prefix("f")
    treatments = pd.DataFrame({"t": list("abcdefghijklm")})
    return [
        ("7 treatments in 7 blocks of 3", treatments[:7], "t", {"blocks": [3] * 7, "replicates": 7, "time_limit": 5}),
        ("13 treatments in 13 blocks of 4", treatments, "t", {"blocks": [4] * 13, "replicates": 13, "time_limit": 20}),
        ("27 candidates, blocks of 5, 5 and 6", _grid(3), QUADRATIC, {"blocks": [5, 5, 6], "time_limit": 5}),
        ("9,261 candidates, blocks of 5, 5 and 6", _grid(21), QUADRATIC, {"blocks": [5, 5, 6], "time_limit": 5}),
        ("9,261 candidates, 14 runs", _grid(21), QUADRATIC, {"choose": 14, "time_limit": 5}),
        ("5,000 candidates, 400 runs", words, " + ".join(words), {"choose": 400, "time_limit": 10}),
        ("100,000 candidates, 30 parameters, 60 runs", numbers, " + ".join(numbers), {"choose": 60, "time_limit": 25}),
    ]


def large() -> None:
    """Designs in blocks and from large tables, through `plan_experiment`."""
    heading("design", "status", "efficiency shown", "seconds", "peak so far, MB")
    for name, table, formula, options in _experiments():
        plan = partial(intercut.scip.plan_experiment, table, formula, client=local(), **options)
        (_, efficiency, outcome), seconds = timed(plan)
        row(name, outcome.status, f"{efficiency or 0:.4f}", seconds, peak_megabytes())
