"""Which method a search's next call uses, and with how much work.

The first call leaves the choice to the source, which searches for an order of elimination and says what its tables
would cost. That is all the trial that elimination needs. The other method then runs until it is seen to be slower.
Backtracking is tried on the whole box from time to time, as better solutions shorten it.
"""

import math

from intercut.options import Options
from intercut.search.provider import SECONDS_A_WORK, Call
from intercut.search.relaxation import Relaxation
from intercut.search.schedule import BoundHistory
from intercut_core.bounds.methods import METHODS, Method, kernels_of
from intercut_core.bounds.reply import BoundReply, Part
from intercut_core.bounds.request import BoundRequest

# A call is long enough to hide its own cost, and to finish a few nodes.
LEAST_WORK, WORK_A_PAIR, MOST_WORK = 2e8, 8e3, 2.5e9
LONG_WORK = 1e9  # For the later calls on any function but a quadratic.
SHORT_NODES, SHORTEST_WORK = 2.5, 2e7  # A short call has the work of this many nodes, and at least this much.
# Near the time limit a call gets this much work for each second that is left, which is about a third of it.
WORK_A_SECOND = 2e8
WORK_OF_ONE_BOX = 5e8  # With less to spare than this, a call that names no work would be stopped by its deadline.
# Elimination waits until the other method has had this share of its work, or this much, with no sign of ending.
TRIAL_SHARE, LONGEST_TRIAL = 0.15, 2e10
# It gains from long calls, which get this multiple of its estimate, but Ctrl-C has to wait for one.
MARGIN, LONGEST_WORK = 2.0, 2e10
# A box whose call ended within its first node is taken up again, while that closes this share of its gap.
WORTH_RESUMING = 0.03
# A trial of backtracking gets this share of the work so far. The next comes when that work has grown by this factor.
BACKTRACKING_SHARE, LEAST_TRIAL, TRIAL_SPACING = 0.1, 5e7, 4
HOPELESS_WORK = 1e13  # After such an estimate, it sits out two trials.


def call_work(relaxation: Relaxation) -> float:
    return (
        min(max(LEAST_WORK, WORK_A_PAIR * relaxation.function.n**2), MOST_WORK)
        if relaxation.function.degree <= 2
        else LONG_WORK
    )


def _request(relaxation: Relaxation, options: Options) -> BoundRequest:
    given = {name: getattr(relaxation, name) for name in ("function", "constraints", "polynomial_constraints")}
    return BoundRequest(method=str(options.bounds), **given)


def _challenger(request: BoundRequest) -> Method | None:
    able = (method for method in METHODS if request.method == "auto" and method.fits(request))
    return next((method for method in able if method.challenges(request)), None)


def kernels_for(relaxation: Relaxation, options: Options) -> set[str]:
    groups, challenger = kernels_of(request := _request(relaxation, options)), _challenger(request)
    return groups | challenger.kernels(request) if groups and challenger else groups


def within(call: Call, seconds: float) -> Call:
    """With no more work than the seconds that are left allow."""
    spare = WORK_A_SECOND * seconds
    if call.work is None:
        return call._replace(work=spare if spare < WORK_OF_ONE_BOX else None)
    return call._replace(work=min(call.work, spare))


class Trials:
    def __init__(self, relaxation: Relaxation, options: Options, history: BoundHistory) -> None:
        self._relaxation, self._options, self._history = relaxation, options, history
        self.exact_work, self._first = math.inf, True  # Elimination's estimate for the whole problem.
        self._node_work = math.inf  # Lately, of the calls that left parts open.
        self._work, self.eliminates = 0.0, False  # The work that a reply has asked for.
        self._next_trial, self._backtracks = 1.0 if _challenger(_request(relaxation, options)) else math.inf, False

    @property
    def chosen(self) -> str | None:
        return "backtracking" if self._backtracks else "elimination" if self.eliminates else None

    def restore(self, chosen: str | None, exact_work: float) -> None:
        self.exact_work, self._first = exact_work, False
        self.eliminates = chosen == "elimination" and self._options.bounds in ("auto", chosen)
        if chosen == "backtracking" and self._next_trial < math.inf:
            self._next_trial, self._backtracks = math.inf, True

    def next_call(self, seconds: float, *, short: bool) -> Call:
        options, most = self._options, max(SHORT_NODES * self._node_work, SHORTEST_WORK) if short else math.inf
        if options.effort == "bound":
            return within(Call(str(options.bounds), None, split=True), seconds)
        if self._backtracks:
            return within(Call("backtracking", SHORTEST_WORK if short else LEAST_WORK, True), seconds)
        if self.eliminates and (SECONDS_A_WORK * self.exact_work < seconds or self.exact_work > LONGEST_WORK):
            return Call("elimination", min(MARGIN * self.exact_work, LONGEST_WORK, seconds / SECONDS_A_WORK), True)
        work = max(min(call_work(self._relaxation), most), self._work)
        if (
            2 < self._relaxation.function.degree < math.inf and not self._work
        ):  # Short at first, since SCIP may be waiting.
            work = min(work, max(LEAST_WORK, self._history.work / 2))
        return within(Call(str(options.bounds), work, True), seconds)

    def resumes(self, box: Part, call: Call, reply: BoundReply, cutoff: float) -> bool:
        """Whether to take the box up again, since its parts would each have to make up for what it had no time for."""
        if self._first:
            self.exact_work, self._first = reply.total_work or math.inf, False
            self._history.awaits_a_trial = self._next_trial < math.inf
        if reply.bound is None or not reply.parts or call.work is None:
            return False
        own = reply.work / max(reply.nodes, 1)
        self._node_work = own if self._node_work == math.inf else 0.8 * self._node_work + 0.2 * own
        if reply.wants_work is not None and self._work <= call.work < reply.wants_work and self._work < LONGEST_WORK:
            self._work = min(reply.wants_work, LONGEST_WORK)
            return True
        cut_short = reply.nodes == 1 and reply.method == "semidefinite" and reply.work >= call.work
        gap = reply.bound - max(cutoff, -math.inf if reply.value is None else reply.value)
        return cut_short and (box.bound == math.inf or box.bound - reply.bound > WORTH_RESUMING * gap)

    def backtracking_trial(self, seconds: float) -> Call | None:
        """A call on the whole box, if one is due."""
        self._history.awaits_a_trial = False
        if (work := self._history.work) < self._next_trial or self.eliminates:
            return None
        self._next_trial = TRIAL_SPACING * work
        return within(Call("backtracking", min(max(BACKTRACKING_SHARE * work, LEAST_TRIAL), MOST_WORK), True), seconds)

    def turns_to_backtracking(self, trial: BoundReply, best: float) -> bool:
        """True once: the search then goes on with the trial's parts."""
        history, needed = self._history, (trial.total_work or math.inf) if trial.parts else 0.0
        if trial.status == "skipped" or needed > HOPELESS_WORK:
            self._next_trial *= math.inf if trial.status == "skipped" else TRIAL_SPACING**2
        elif needed <= min(history.forecast(best), history.work / BACKTRACKING_SHARE):
            self._next_trial, self._backtracks, history.expected_end = math.inf, True, history.work + MARGIN * needed
        return self._backtracks

    def turns_to_elimination(self, best: float, seconds: float) -> bool:
        """True once: the search then starts its tree again."""
        history, work, method = self._history, self.exact_work, self._options.bounds
        chosen = self.eliminates or self._backtracks or method not in ("auto", "elimination")
        if chosen or not SECONDS_A_WORK * work < 0.8 * seconds:
            return False
        if method == "elimination" or self._relaxation.function.degree > 2:
            self.eliminates = work <= 100 * LONGEST_WORK
        elif history.work >= TRIAL_SHARE * min(work, LONGEST_TRIAL / TRIAL_SHARE):
            self.eliminates = min(history.forecast(best), history.work / TRIAL_SHARE) >= work or history.work >= work
        return self.eliminates
