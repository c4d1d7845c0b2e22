"""Solves problems that derive from the user's, with the source, the time and the listeners of the whole solve."""

import math
from dataclasses import replace

from intercut.program.problem import Problem
from intercut.search.driver import Driver
from intercut.solving.attempts import Attempts

REPORT_SECONDS = 0.1
_OF_THE_WHOLE = ("route", "reductions", "reason", "bound_method", "bound_reason")  # Among the statistics.


class Subproblems:
    def __init__(self, whole: Driver) -> None:
        self._whole, self._due = whole, 0.0
        self._options = replace(whole.options, gap=0.0, target=None, start=None, checkpoint=None, progress=False)

    def report_if_due(self) -> None:
        if self._whole.clock.seconds >= self._due:
            self._due = self._whole.report().seconds + REPORT_SECONDS

    def may_go_on(self) -> bool:
        """It asks the listeners too, which may stop the solve."""
        self.report_if_due()
        return self._whole.clock.remaining() > 0

    def solved(self, problem: Problem, most_seconds: float = math.inf) -> Driver:
        """Its judge has the result. Ctrl-C stops the whole solve."""
        whole, seconds = self._whole, min(most_seconds, self._whole.clock.remaining())
        problem = replace(problem, form="linearised" if problem.form == "given" else problem.form)
        options = replace(self._options, time_limit=seconds if seconds < math.inf else None)
        part, described = Driver(problem, options, whole.connection), vars(whole.statistics).copy()
        part.keeps_history = True
        part.listeners.append(lambda _: None if self.may_go_on() else part.stop("timelimit"))
        try:
            if Attempts(part, None).run() == "userinterrupt":
                whole.stop("userinterrupt")
        finally:
            vars(whole.statistics).update({name: described[name] for name in _OF_THE_WHOLE})
            part.listeners.clear()
        whole.scip_nodes += part.nodes
        whole.message = part.message or whole.message
        return part
