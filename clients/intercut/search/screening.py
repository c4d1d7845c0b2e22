"""Rules a box out by one bound, which costs far less than a solve of the box. Values here are maximised."""

import math
import time
from dataclasses import replace
from functools import cached_property

import numpy as np

from intercut.search.driver import Driver
from intercut.search.provider import BoundProvider, Call
from intercut.search.trials import within
from intercut_core.arrays import Floats
from intercut_core.bounds.reply import Part

# It gives up after this many failures, and this many more for each success.
FIRST_FAILURES, FAILURES_A_SUCCESS = 20, 4


class Screening:
    """It rules nothing out unless the driver's search has taken the problem in the user's own variables.

    It uses that search's method, with no reductions, since choosing and reducing take longer than most of its bounds.
    """

    def __init__(self, driver: Driver) -> None:
        self._driver, self._patience = driver, FIRST_FAILURES

    @cached_property
    def _provider(self) -> BoundProvider | None:
        driver, search = self._driver, self._driver.search
        if search is None or driver.connection is None or search.relaxation.reduction or not driver.searches_alone:
            return None
        return BoundProvider(driver.connection, search.relaxation, replace(driver.options, reduce=False))

    def rules_out(self, lower: Floats, upper: Floats, cutoff: float) -> bool:
        """Whether no solution within these bounds is better than the `cutoff`."""
        driver, statistics, seconds = self._driver, self._driver.statistics, self._driver.clock.remaining()
        if self._provider is None or (search := driver.search) is None or cutoff == -math.inf or self._patience <= 0:
            return False
        relaxation, known = search.relaxation, search.relaxation.value_of(driver.problem.program.sign * cutoff)
        if abs(relaxation.weight) * relaxation.resolution(known) > driver.judge.precision.allowed(cutoff):
            return False
        wanted, method = relaxation.cutoff(relaxation.at_most(known)), statistics.bound_method or driver.options.bounds
        least, most = (side[relaxation.columns].astype(np.int64) for side in (lower, upper))
        box = Part(least, most, math.inf, None)
        call = within(Call(method, search.tuning.short_call_work, split=False), seconds, search.tuning)
        if (reply := self._provider.reply(box, call, wanted, [], time.monotonic() + seconds)) is None:
            return False
        statistics.count_bound(replace(reply, method=None, reason=statistics.bound_reason))
        is_out = reply.status != "skipped" and (reply.bound is None or relaxation.reachable(reply.bound) < wanted)
        self._patience += FAILURES_A_SUCCESS if is_out else -1
        return is_out
