"""Has the semidefinite method propose the multipliers of a node's leaf."""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from intercut.certificates.proving.inequalities import Inequalities
from intercut.certificates.proving.semidefinite_steps import SemidefiniteStep, Units
from intercut.certificates.proving.steps import Fixing, Leaf
from intercut.checker.model import Indices, Rejected
from intercut.checker.node import Node
from intercut.checker.semidefinite import fixing
from intercut_core.bounds.request import BoundRequest
from intercut_core.bounds.search import Search
from intercut_core.bounds.semidefinite.certificate import Certificate
from intercut_core.bounds.semidefinite.hint import Hint
from intercut_core.bounds.semidefinite.method import Semidefinite
from intercut_core.bounds.semidefinite.problem import Box
from intercut_core.bounds.semidefinite.relaxation import Relaxation
from intercut_core.budget import Budget
from intercut_core.functions import Multilinear
from intercut_core.tuning import Tuning

SCALE_BITS = 16  # A multiplier is rounded to this many bits below the objective's unit,
MOST_BITS = 46  # or to this many below its largest weight, if that is coarser.


class SemidefiniteLeaves:
    """For the nodes below `root`, which only fix more variables. The method sees f divided by a power of two."""

    def __init__(self, root: Node, rows: Inequalities, tuning: Tuning, seed: int, seconds: Callable[[], float]) -> None:
        self._root, self._rows, self._seconds, self._random = root, rows, seconds, np.random.default_rng(seed)
        (terms, weights), self._variables = root.polynomial, root.free[1:]
        has_variables = terms[:, 0] > 0
        bits = int(np.abs(weights[has_variables]).max(initial=1)).bit_length()
        scale = max(rows.norms, default=1) << min(SCALE_BITS, max(MOST_BITS - bits, 0))
        lower, upper, constraints = self._two_sided()
        norms = [rows.norms[r] for r in lower.tolist()]
        self._units = Units(scale, 1 << bits, int(weights[~has_variables].sum()), lower, upper, norms)
        pairs = np.where(terms[:, :2] > 0, terms[:, :2], terms[:, :1])[has_variables]
        costs = (weights[has_variables] / self._units.top).astype(np.float64)
        function = Multilinear(len(self._variables), np.searchsorted(self._variables, pairs), costs)
        request = BoundRequest(function=function, constraints=constraints, seed=seed, method="semidefinite")
        self._request = request.but(tuning=tuning, work=math.inf)
        self._start()

    def _two_sided(self) -> tuple[Indices, Indices, dict[str, Any] | None]:
        """Opposite inequalities are one constraint, which may be an equation. Returns their numbers too, or -1."""
        pairs, inequalities = dict[tuple[tuple[int, int], ...], list[int]](), self._root.model.inequalities
        for r in sorted(self._rows.open(self._root), key=lambda r: inequalities[r][0]):  # The tightest first.
            own = tuple((j, a) for j, a in inequalities[r].items() if j)
            pair = pairs.get(opposite := tuple((j, -a) for j, a in own))
            if pair is None:
                pairs.setdefault(own, [r, -1])
            elif pair[1] < 0:
                pairs[opposite][1] = r
        lower, upper = np.array(list(pairs.values()), np.int64).reshape(-1, 2).T
        if not pairs:
            return lower, upper, None
        matrix = self._rows.matrix[lower]
        least = -(matrix @ (self._root.literals == 0))
        widths = [
            math.inf if s < 0 else (inequalities[r][0] + inequalities[s][0]) / self._rows.norms[r]
            for r, s in pairs.values()
        ]
        return lower, upper, {"matrix": matrix[:, self._variables], "lower": least, "upper": least + widths}

    def _start(self) -> None:
        self._search = Search(self._request, Budget(deadline=time.monotonic() + self._seconds()))
        self._method = Semidefinite(self._search)

    def leaf(self, node: Node, hint: Hint | None, cutoff: int) -> Leaf:
        if self._search.late:  # A search ends with time to spare.
            self._start()
        search, literals = self._search, node.literals[self._variables]
        search.target, known = (cutoff + 1 - self._units.constant) / self._units.top, search.solution
        box = Box(self._method.problem, (literals == 0).astype(np.int64), (literals != 1).astype(np.int64))
        relaxation = Relaxation(search, box, hint, self._random)
        self._tighten(relaxation, cold=hint is None)
        steps, solution = SemidefiniteStep(node, relaxation, self._units), None
        if search.solution is not None and search.solution is not known:
            solution = np.zeros(node.model.n + 1, np.int64)
            solution[0], solution[self._variables] = 1, search.solution
            solution = solution[self._root.literals >> 1] ^ (self._root.literals & 1)
        (step, bound), scores, fixed = steps.leaf(), relaxation.branching_scores, None
        if bound > cutoff and (fields := steps.fixing(cutoff)) is not None:
            with suppress(Rejected):
                (rest,) = fixing(node, cutoff, **fields)
                fixed = Fixing({"rule": "fixing"} | fields, rest, cutoff)
                scores[rest.literals[node.free[1:]] < 2] = -np.inf
        return Leaf(step, bound, int(node.free[1 + scores.argmax()]), relaxation.hint(), solution, fixed)

    def _tighten(self, relaxation: Relaxation, *, cold: bool) -> None:
        """With the work of a solve's call, and with more while that is used up and pays."""
        search, tuning = self._search, self._request.tuning
        work = min(max(tuning.pair_call_work * relaxation.box.size**2, tuning.least_call_work), tuning.most_call_work)
        certificate, before = Certificate(search, relaxation), math.inf
        while True:
            search.work = search.spent + work
            gap = self._method.tighten(relaxation, certificate, cold=cold) - search.target
            if search.late or not (search.exhausted and 0 <= gap < (1 - tuning.worth_resuming) * before):
                return
            before, cold = gap, False
