"""The perspective planes as a kind for the tree. Between the kernel's runs, it solves supports exactly.

The solver only proposes here too. A leaf is closed by the plane at the solver's point and prices, or by prices that
show it infeasible. If neither closes it, it stays open.
"""

import numpy as np

from intercut_core.arrays import Floats, Indices, Mask
from intercut_core.bounds.perspective import relaxation
from intercut_core.bounds.perspective.diagonal import plain_split
from intercut_core.bounds.perspective.relaxation import FAR_ALONG, LEAST, MOST, Model, Split
from intercut_core.bounds.planes.lp import WORK
from intercut_core.bounds.planes.tree import SIZE, TARGET, Tree
from intercut_core.bounds.search import Search
from intercut_core.functions import IndicatorQuadratic
from intercut_core.functions.indicators.convexity import BARELY_CURVED
from intercut_core.functions.indicators.problem import Support


class PerspectivePlanes:
    node_steps, start_steps = 100, 2

    def __init__(self, search: Search, function: IndicatorQuadratic, model: Model) -> None:
        self._search, self._problem, self._model, linear = search, function.problem, model, function.linear
        self.split = plain_split(function.problem, function.problem.diagonal)
        self._point, self._exact = relaxation.point_for(model), relaxation.point_for(model)
        count, entries = len(model.costs), len(model.columns.values)
        self.linear, self.terms, self.hint_size = linear, count + len(model.rows), len(linear) + count + len(model.rows)
        self.bytes = 100 * (self.hint_size + entries)
        self._step_work = 50.0 * (self.hint_size + entries) + count * min(count, 1000) / 2

    @property
    def losses(self) -> Floats:
        """For each variable, about what the last plane's bound would lose if its switch were the other way."""
        return np.asarray(np.abs(self._point.slopes[self._problem.switches]) * self._problem.unit)

    def first_hints(self, x: Indices) -> list[Floats]:
        return [np.zeros(self.hint_size)]

    def step_work(self, hint: Floats) -> float:
        return self._step_work

    def search(self, tree: Tree) -> None:
        resumes = False
        while relaxation.search(self._model, self.split, self._point, tree, resumes):
            self._settle(tree)
            resumes = True

    def _settle(self, tree: Tree) -> None:
        """Solves the tree's candidate, whose plane may close the node even if that is no leaf."""
        search, problem, node, chosen = self._search, self._problem, tree.counts[SIZE] - 1, tree.candidate > 0
        tree.lp.counts[WORK] += int(problem.work_of(chosen))
        if (support := problem.solve(chosen)) is not None:
            search.offer(tree.candidate.copy())
            tree.numbers[TARGET] = search.target
            prices = np.append(support.prices, self._point.prices[len(support.prices) :])
            self._narrow(tree, self.split, chosen, support.weights, prices)
        if (tree.lower[node] < tree.upper[node]).any() or tree.bounds[node] < search.target:
            return
        if (tree.lower[node] != chosen).any():  # That plane has fixed the rest otherwise.
            tree.candidate[:] = tree.lower[node]
            self._settle(tree)
        elif search.grid.share:  # A polynomial's value is exact, and has been offered.
            self._close_the_leaf(tree, chosen, support)
            if tree.bounds[node] >= search.target:
                search.leave_open(tree.candidate, float(tree.bounds[node]))

    def _close_the_leaf(self, tree: Tree, chosen: Mask, support: Support | None) -> None:
        problem = self._problem
        tree.lp.counts[WORK] += int(2 * problem.work_of(chosen))
        if support is None:
            misses = problem.misses(chosen)
            self._narrow(
                tree, self.split, chosen, self._point.t, misses * FAR_ALONG / (np.abs(misses).max(initial=0) or 1)
            )
        # The support's own part of the matrix may not be singular.
        elif (own := problem.safe_diagonal(problem.switched_on(chosen), BARELY_CURVED)) is not None:
            self._narrow(tree, plain_split(problem, own), chosen, support.weights, support.prices)

    def _narrow(self, tree: Tree, split: Split, chosen: Mask, weights: Floats, prices: Floats) -> None:
        """Any prices that are left out are 0."""
        point, rows, prices = self._exact, self._model.rows, np.pad(prices, (0, len(self._model.rows) - len(prices)))
        point.prices[:] = np.where(np.isfinite(np.where(prices > 0, rows[:, MOST], rows[:, LEAST])), prices, 0)
        point.z[:-1], point.z[-1], point.t[:] = chosen, 1.0, weights
        relaxation.narrow_at(self._model, split, point, tree)
