"""Small problems with many equally good points, which two owners of one tree could lose between them.

`python tests/support/tree_cases.py COUNT` solves that many against enumeration, with trees forced.
"""

import itertools
import sys
from dataclasses import dataclass, replace

import numpy as np
import pyscipopt
from pyscipopt import SCIP_RESULT, quickprod, quicksum

import intercut
import intercut.scip
from intercut.options import Options
from intercut.solving.entry import solve_problem
from intercut.solving.problems import read_problem
from oracles import binary_points

EXTRAS = ("none", "none", "none", "indicator", "quadratic", "handler", "brancher", "continuous")


# A source then does little in a call and finds no solution early, so a small problem has a real tree.
SMALL_STEPS = {
    "tiny_variables": 0,
    "annealed_constrained_variables": 10**9,
    "semidefinite_heuristics": False,
    "enumerated_variables": 3,
    "semidefinite_rounds": 1,
    "most_call_work": 1e3,
    "default_work": 1e3,
    "least_table_work": 30,
    "semidefinite_pair_work": 0,
    "trivial_work": 0,
    "longest_call_work": 1,
    "waiting_share": 1e99,
    "longest_wait": 1e99,
}
_CHEAP_SCIP = {"on_course": -1, "share_behind": 1, "start_work": 1, "start_entry_work": 1, "start_product_work": 1}
# SCIP gets no turn, or one after a restart, or turns from the start.
TURNS = {
    "alone": _CHEAP_SCIP | {"head_start": 1e99, "allowance": 0},
    "late": _CHEAP_SCIP | {"head_start": 5e6, "allowance": 0},
    "early": _CHEAP_SCIP | {"head_start": 0, "allowance": 1e4, "node_row_work": 1e5, "round_row_work": 1e5},
}


def tuned(source, *tables, **changes):
    for table in (*tables, changes):
        source.tuning = replace(source.tuning, **table)
    return source


def interrupting_at(nodes):
    """A `progress` that interrupts the solve once."""
    stopped = []

    def stop(progress):
        if progress.nodes >= nodes and not stopped:
            stopped.append(progress)
            raise KeyboardInterrupt

    return stop


def dense_graph(n, seed=0):
    """Complete, with weights of 1 and -1."""
    edges = list(itertools.combinations(range(n), 2))
    return intercut.Cut(n, edges, np.random.default_rng(seed).choice([-1, 1], len(edges)))


class NotBoth(pyscipopt.Conshdlr):
    """A lazy constraint with only its LP callback, as users write one."""

    def __init__(self, pair):
        self.pair = pair

    def conscheck(self, _, solution, *flags):
        broken = sum(self.model.getSolVal(solution, v) for v in self.pair) > 1.5
        return {"result": SCIP_RESULT.INFEASIBLE if broken else SCIP_RESULT.FEASIBLE}

    def consenfolp(self, *_):
        if self.conscheck(None, None)["result"] == SCIP_RESULT.FEASIBLE:
            return {"result": SCIP_RESULT.FEASIBLE}
        self.model.addCons(quicksum(self.pair) <= 1)
        return {"result": SCIP_RESULT.CONSADDED}

    def conslock(self, _, kind, positive, negative):
        for v in self.pair:
            self.model.addVarLocksType(v, kind, positive + negative, positive + negative)


class FirstFractional(pyscipopt.Branchrule):
    def branchexeclp(self, _):
        self.model.branchVar(self.model.getLPBranchCands()[0][0])
        return {"result": SCIP_RESULT.BRANCHED}


@dataclass
class Case:
    n: int
    sign: int
    terms: dict
    rows: list  # (weights, lower, upper)
    fixed: dict
    extra: str

    @classmethod
    def random(cls, seed):
        """Variables 0 to 8 are ordinary. 9 is the twin of 8, 10 is dominated, and 11 and 12 are idle switches."""
        random, n, degree = np.random.default_rng(seed), 13, 2 + (seed % 5 == 4)
        terms = {
            term: int(random.integers(-9, 10))
            for size in range(1, degree + 1)
            for term in itertools.combinations(range(9), size)
            if random.random() < (0.85 if size < 3 else 0.2)
        }
        if random.random() < 0.3:  # A cut, which has mirror images.
            pairs = {term: a for term, a in terms.items() if len(term) == 2}
            terms = {term: -2 * a for term, a in pairs.items()}
            terms |= {(j,): sum(a for term, a in pairs.items() if j in term) for j in range(9)}
        terms |= {(*term[:-1], 9): a for term, a in terms.items() if term[-1] == 8}
        terms |= {(10,): int(random.choice([-4, 4])), (3, 10): int(random.integers(-4, 5))}
        planted, rows = random.integers(0, 2, n), []
        planted[0], planted[11:] = 0, 1
        for _ in range(random.integers(0, 3)):
            weights = np.append(random.integers(-2, random.choice([3, 30]), 9), [0] * 4)
            weights[9] = weights[8]
            centre = int(weights @ planted) + int(random.random() < 0.1)
            rows.append((weights, *[(centre, centre), (None, centre), (centre - 3, centre + 2)][random.integers(3)]))
        for switch, j in ((11, 0), (12, 1)):
            rows += [(np.eye(n, dtype=int)[j] - np.eye(n, dtype=int)[switch], None, 0)] * (random.random() < 0.7)
        fixed = {j: int(planted[j]) for j in (0, 5) if random.random() < 0.5}
        return cls(n, int(random.choice([-1, 1])), terms, rows, fixed, EXTRAS[random.integers(len(EXTRAS))])

    def values(self, x):
        """Of the maximised function at each row of x, or minus infinity."""
        values = sum(a * x[:, list(term)].prod(axis=1) for term, a in self.terms.items()) * 1.0
        kept = np.all([x[:, j] == value for j, value in self.fixed.items()], axis=0) & (x[:, 0] < 2)
        for weights, lower, upper in self.rows:
            kept &= (x @ weights >= (-np.inf if lower is None else lower)) & (x @ weights <= upper)
        if self.extra == "indicator":
            kept &= (x[:, 2] == 0) | (x[:, 3:8].sum(axis=1) <= 2)
        if self.extra == "quadratic":
            kept &= x[:, 1] * x[:, 2] + x[:, 3] * x[:, 4] + x[:, 6] * x[:, 7] <= x[:, 8]
        if self.extra == "handler":
            kept &= x[:, 2] + x[:, 4] <= 1
        if self.extra == "continuous":
            values -= 3 * np.maximum(x[:, :9].sum(axis=1) - 4.5, 0)
        return np.where(kept, values, -np.inf)

    def model(self):
        model = pyscipopt.Model()
        model.hideOutput()
        x = [model.addVar(f"x{j}", "B", self.fixed.get(j, 0), self.fixed.get(j, 1)) for j in range(self.n)]
        t, z = model.addVar("t", lb=None), model.addVar("z")
        model.addCons(t <= quicksum(a * quickprod(x[j] for j in term) for term, a in self.terms.items()))
        for weights, lower, upper in self.rows:
            model.addCons(
                pyscipopt.ExprCons(quicksum(int(a) * v for a, v in zip(weights, x, strict=True)), lower, upper)
            )
        if self.extra == "indicator":
            model.addConsIndicator(quicksum(x[3:8]) <= 2, x[2])
        if self.extra == "quadratic":
            model.addCons(x[1] * x[2] + x[3] * x[4] + x[6] * x[7] <= x[8])
        if self.extra == "handler":
            model.includeConshdlr(NotBoth([x[2], x[4]]), "lazy", "", enfopriority=-9, chckpriority=-9, needscons=False)
            model.setParams({"misc/usesymmetry": 0, "constraints/components/maxprerounds": 0})
        if self.extra == "brancher":
            model.includeBranchrule(FirstFractional(), "first", "", 100_000, -1, 1)
        if self.extra == "continuous":
            model.addCons(z >= quicksum(x[:9]) - 4.5)
        model.setObjective(self.sign * (t - 3 * z), "maximize" if self.sign > 0 else "minimize")
        model.setParams({"branching/pscost/priority": 10**4, "separating/maxroundsroot": 1})  # Or the root ends it.
        return model, x


def solved_right(seed, folder):
    """Asserts the optimum, and returns the number of calls."""
    case = Case.random(seed)
    source = tuned(intercut.Local(threads=1), SMALL_STEPS, list(TURNS.values())[seed % 3])
    tuned(source, semidefinite_rounds=0, most_call_work=30, default_work=30)  # Or its first call ends most.
    best, (model, x) = case.values(binary_points(case.n)).max(), case.model()
    options = {"parallel": 1 + (seed % 7 == 0) * 2, "bounds": "elimination" if seed % 11 == 0 else "auto"}
    options["reduce"] = seed % 2 == 0
    if seed % 4 == 1 and case.extra in ("none", "quadratic", "continuous"):
        model.writeProblem(str(folder / "model.pip"), verbose=False)
        outcome = solve_problem(read_problem(folder / "model.pip"), Options(client=source, **options))
        status, value, count = outcome.status, outcome.primal_bound, outcome.bound_calls
        point = outcome.solution and [outcome.solution[v.name] for v in x]
    else:
        statistics = intercut.scip.attach(model, source, on_error="raise", **options).statistics
        model.optimize()
        status, value, count = model.getStatus(), model.getPrimalbound(), statistics.bound_calls
        point = model.getNSols() and [round(model.getVal(v)) for v in x]
    assert status == ("optimal" if best > -np.inf else "infeasible"), seed
    if best > -np.inf:
        assert abs(case.sign * value - best) < 1e-4, seed
        assert case.values(np.array([point]))[0] == best, seed
    return count


if __name__ == "__main__":
    import tempfile
    from pathlib import Path

    counts, wrong = [], []
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(1000, 1000 + int(sys.argv[1])):
            try:
                counts.append(solved_right(seed, Path(folder)))
            except AssertionError:
                wrong.append(seed)
    print(f"{len(counts)} problems are right, and {sum(count > 2 for count in counts)} took three calls or more.")
    sys.exit(f"These seeds are wrong: {wrong}" if wrong else 0)
