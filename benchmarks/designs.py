"""Exact designs through SCIP and a service on one thread, beside a baseline in the same run.

    python benchmarks/designs.py BASELINE

BASELINE is a Python file with `instance(n, m, seed, replicates)` and `solve(rows, runs, most_each)`.
"""

import sys
from itertools import product

from threadpoolctl import threadpool_limits

import intercut
import intercut.scip
from intercut.bench.references import shifted_geometric_mean
from loopback import running_service
from natural import script

SIZES = ((50, 5), (60, 6), (80, 8), (100, 10), (50, 12))
SHIFT = 0.5

if __name__ == "__main__":
    baseline, times = script(sys.argv[1]), []
    print("| candidates, parameters, runs | baseline | Intercut |\n| --- | --- | --- |")
    with threadpool_limits(1), running_service(threads=1) as service, intercut.Client(service.url) as client:
        client.check()
        for (n, m), replicates in product(SIZES, (False, True)):
            rows, runs, most_each = baseline["instance"](n, m, n, replicates)
            model = intercut.scip.design_model(intercut.LogDet(rows, 1e-9), runs, replicates=int(most_each.max()))
            model.hideOutput()
            for variable, most in zip(model.x, most_each.tolist(), strict=True):
                model.chgVarUb(variable, most)
            ours, theirs = (
                intercut.scip.solve(model, client, on_error="raise"),
                baseline["solve"](rows, runs, most_each),
            )
            if ours.status != "optimal" or abs(ours.primal_bound - theirs["value"]) > 1e-5:
                raise SystemExit(f"{n}, {m}: {ours.status} at {ours.primal_bound}, against {theirs['value']}")
            times.append((theirs["seconds"], ours.seconds))
            print(
                f"| {n}, {m}, {runs}{', replicates' * replicates} | {times[-1][0]:.2f} | {times[-1][1]:.2f} |",
                flush=True,
            )
    means = [
        SHIFT * shifted_geometric_mean([seconds / SHIFT for seconds in column]) for column in zip(*times, strict=True)
    ]
    print(f"| mean | {means[0]:.2f} | {means[1]:.2f} |")
