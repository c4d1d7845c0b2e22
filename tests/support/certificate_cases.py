"""Small problems whose every point is enumerated in fractions, and the means to forge their certificates.

`python tests/support/certificate_cases.py COUNT` certifies that many with trees forced, and tries forgeries of each.
"""

import copy
import hashlib
import io
import itertools
import json
import random
import sys
import tempfile
from collections import Counter
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from pathlib import Path

import numpy as np
from scipy.optimize import LinearConstraint

import intercut
from intercut.certificates.statement import statement_of
from intercut.checker.model import Rejected
from intercut.checker.proof import checked
from intercut.solving.problems import problem_of
from tree_cases import TURNS, tuned

KINDS = ("cut", "sparse cut", "quadratic", "cubic", "linear")
NUMBERS = ("small", "small", "large", "decimal", "double", "far apart")
ROWS = ("none", "none", "half", "knapsack", "choices", "mixed")
# The solve is left as it is. The proof gets weak semidefinite leaves and small tables, or else large tables.
PROOFS = {
    "trees": {"semidefinite_rounds": 1, "semidefinite_pair_work": 0, "trivial_work": 0, "longest_call_work": 12},
    "tables": {"trivial_work": 1e9},
}


def _number(chance, kind):
    """As text, which the oracle reads as a fraction and the solver as a float."""
    whole = chance.randint(-9, 9)
    if kind == "double":
        return repr(chance.gauss(0, 1))
    if kind == "far apart":
        return f"{whole}e{chance.choice([-40, 0, 0, 12])}"
    return {"small": str(whole), "large": str(chance.randint(-(10**12), 10**12)), "decimal": f"{whole}e-1"}[kind]


@dataclass
class Case:
    n: int
    is_cut: bool
    terms: list  # Each is its variables and its coefficient.
    rows: list  # Each is its coefficients, and its two sides or None.
    sense: str

    @classmethod
    def of(cls, seed):
        chance = random.Random(seed)
        kind, numbers, n = KINDS[seed % len(KINDS)], chance.choice(NUMBERS), chance.randint(6, 10)
        sizes = {"cubic": (1, 2, 3), "quadratic": (0, 1, 2), "linear": (1,)}.get(kind, (2,))
        shares = (1, 1, 0.3 if kind in ("sparse cut", "cubic") else 0.9, 0.15)
        groups = [own for k in sizes for own in itertools.combinations(range(n), k) if chance.random() < shares[k]]
        terms = [(own, _number(chance, numbers)) for own in groups or [(0, 1)]]
        rows = cls._rows(chance, n, chance.choice(ROWS[2:] if kind == "linear" else ROWS))
        return cls(n, "cut" in kind, terms, rows, chance.choice(["maximize", "minimize"]))

    @staticmethod
    def _rows(chance, n, kind):
        if kind == "half":
            return [(["1"] * n, str(n // 2), str(n - n // 2))]
        if kind == "knapsack":
            return [
                (
                    [chance.choice([f"{chance.randint(1, 30)}e-1", repr(chance.random())]) for _ in range(n)],
                    None,
                    "2.55",
                )
            ]
        if kind == "choices":
            return [([str(int(j // 3 == k)) for j in range(n)], "1", "1") for k in range(n // 3)]
        sides = [
            (chance.randint(-3, 3), chance.choice([0, 1, 9])) for _ in range(chance.randint(1, 4) * (kind == "mixed"))
        ]
        return [
            ([str(chance.choice([0, chance.randint(-4, 4)])) for _ in range(n)], str(a), str(a + b)) for a, b in sides
        ]

    @cached_property
    def arguments(self):
        groups, weights = [list(own) for own, _ in self.terms], [float(a) for _, a in self.terms]
        function = (intercut.Cut if self.is_cut else intercut.Multilinear)(self.n, groups, weights)
        rows = [
            LinearConstraint([list(map(float, row))], float(least or "-inf"), float(most))
            for row, least, most in self.rows
        ]
        return {"problem": function, "sense": self.sense, "constraints": rows}

    @cached_property
    def model(self):
        return statement_of(
            problem_of(self.arguments["problem"], self.sense, None, self.arguments["constraints"])
        ).model

    @cached_property
    def values(self):
        """Of each feasible point, which is written as in a certificate."""
        points = np.array(list(itertools.product((0, 1), repeat=self.n)))

        def totals(columns, numbers):
            exact = list(map(Fraction, numbers))
            denominator = np.lcm.reduce(np.array([a.denominator for a in exact], object))
            integers = np.array([int(a * denominator) for a in exact], object)
            return [Fraction(total, denominator) for total in columns.astype(object) @ integers]

        for row, least, most in self.rows:
            least, most = -np.inf if least is None else Fraction(least), Fraction(most)
            points = points[np.array([least <= total <= most for total in totals(points, row)], bool)]
        parts = [points[:, list(own)] for own, _ in self.terms]
        counted = np.array([part.sum(axis=1) == 1 if self.is_cut else part.all(axis=1) for part in parts], int).T
        return dict(
            zip(("".join(map(str, x)) for x in points), totals(counted, [a for _, a in self.terms]), strict=True)
        )

    @property
    def ranked(self):
        """The distinct values, best first."""
        return sorted(set(self.values.values()), reverse=self.sense == "maximize")

    def is_true(self, claim):
        if claim.solution is not None and self.values.get(claim.solution) != claim.value:
            return False
        if claim.bound is None or not self.values:
            return not self.values
        return self.ranked[0] <= claim.bound if self.sense == "maximize" else self.ranked[0] >= claim.bound

    def certified(self, source, path, proof="trees"):
        """The lines of its certificate, as objects and without the digest."""
        usual = source.tuning

        def after_the_solve(*arguments, **keywords):
            tuned(source, PROOFS[proof], tiny_variables=0, semidefinite_heuristics=False, hopeless_work=0)
            return prover(*arguments, **keywords)

        from intercut.certificates.proving.certifier import Certifier

        prover, Certifier._prover = Certifier._prover, after_the_solve
        try:
            intercut.solve(**self.arguments, client=tuned(source, TURNS["alone"]), parallel=1, certificate=path)
        finally:
            Certifier._prover, source.tuning = prover, usual
        return lines_of(path)

    def false_claims(self, claim):
        """Just short of the truth, each with a feasible solution that has the stated value if there is one."""
        if not self.values:
            return []
        best, *others = self.ranked
        found = [
            claim | {"solution": None, "value": None, "bound": bound} for bound in (None, str(best - self.model.unit))
        ]
        for value in others[:1]:
            x = next(x for x, own in self.values.items() if own == value)
            found.append(claim | {"solution": x, "value": str(value), "bound": str(value)})
        return found


def lines_of(path):
    return [json.loads(line) for line in Path(path).read_text().splitlines()[:-1]]


def sealed(lines):
    """With a valid digest. A line is an object, or its bytes."""
    body = b"".join((line if isinstance(line, bytes) else json.dumps(line).encode()) + b"\n" for line in lines)
    return body + b'{"sha256": "%s"}\n' % hashlib.sha256(body).hexdigest().encode()


def verdict(model, lines):
    """The claim if it is accepted, and otherwise the reason."""
    try:
        return checked(model, io.BytesIO(sealed(lines)))
    except Rejected as reason:
        return str(reason)


def mutated(steps, chance):
    """With steps dropped, repeated or exchanged, or with one number or one list changed."""
    steps, k = list(steps), chance.randrange(len(steps))
    step = steps[k] = copy.deepcopy(steps[k])
    fields = [name for name, value in step.items() if name != "rule" and value != []]
    if not fields or chance.random() < 0.2:
        other = chance.randrange(len(steps))
        return chance.choice(
            [steps[:k] + steps[k + 1 :], steps[:k] + steps[other:], [*steps[:k], steps[other], *steps[k + 1 :]]]
        )
    change = chance.choice(
        [
            lambda a: -a,
            lambda a: a ^ 1,
            lambda a: a + 2,
            lambda a: 0,
            lambda a: a // 2,
            lambda a: a << chance.choice([7, 31, 62]),
        ]
    )
    if not isinstance(value := step[name := chance.choice(fields)], list):
        step[name] = change(value)
    elif chance.random() < 0.3:
        step[name] = chance.choice([list(map(change, value)), value[1:], value[::-1]])
    else:
        value[place] = change(value[place := chance.randrange(len(value))])
    return steps


def examined(seed, source, path, forgeries):
    """Asserts that the true result is proved, and that no forgery of a false one is. Returns the rules that it used."""
    case, chance = Case.of(seed), random.Random(seed)
    claim, *steps = case.certified(source, path, "tables" if seed % 4 == 3 else "trees")
    proved = intercut.verify(certificate=path, **case.arguments)
    expected = ("optimal", case.ranked[0]) if case.values else ("infeasible", None)
    assert (proved.status, proved.value) == expected, seed
    for false in case.false_claims(claim):
        for forged in (steps, *(mutated(steps, chance) for _ in range(forgeries))):
            assert isinstance(verdict(case.model, [false, *forged]), str), seed
    return Counter(step["rule"] for step in steps)


if __name__ == "__main__":
    first, local, rules = int(sys.argv[2]) if sys.argv[2:] else 0, intercut.Local(threads=1), Counter()
    with tempfile.TemporaryDirectory() as folder:
        for number in range(first, first + int(sys.argv[1])):
            rules += examined(number, local, Path(folder, "proof"), 10)
    print(f"All were proved, and no forgery was accepted. Their steps: {dict(rules)}")
