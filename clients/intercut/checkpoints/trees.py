"""A search's tree, to and from a checkpoint."""

import logging
from functools import cached_property

import numpy as np

from intercut.checkpoints.file import SavedTree
from intercut.checkpoints.fingerprints import fingerprint_of_program
from intercut.results.statistics import Statistics
from intercut.search.tree_search import TreeSearch

_log = logging.getLogger("intercut")


class TreeStore:
    def __init__(self, search: TreeSearch, statistics: Statistics) -> None:
        self._search, self._statistics = search, statistics

    @cached_property
    def _fingerprint(self) -> str:
        return fingerprint_of_program(self._search.relaxation.as_program())

    def saved(self) -> SavedTree:
        search, tree, statistics = self._search, self._search.tree, self._statistics
        return SavedTree(
            self._fingerprint,
            tree.parts,
            tree.cutoff,
            None if tree.solution is None else tree.solution.tolist(),
            tree.state,
            statistics.bound_method,
            search.trials.chosen,
            search.trials.exact_work,
            statistics.reductions,
            search.broken_rows,
        )

    def restore(self, saved: SavedTree) -> None:
        """Its parts hold every better point only if the search would itself discard all that is below their cutoff."""
        search, tree, relaxation = self._search, self._search.tree, self._search.relaxation
        if saved.goal != self._fingerprint:
            _log.warning("The checkpoint's tree was made with other reductions. Its solution and bound are kept.")
            return
        if saved.solution is not None:
            search.adopt(np.array(saved.solution))
        if saved.cutoff > tree.cutoff + relaxation.function.grid.error:
            _log.warning("The checkpoint's tree was made for a larger gap. Its solution and bound are kept.")
            return
        tree.restore(saved.parts, saved.state)
        if saved.method is not None:
            search.trials.restore(saved.chosen, saved.exact_work)
        search.broken_rows, self._statistics.bound_method = saved.broken_rows, saved.method
        self._statistics.note(*saved.reductions)
