"""Which method a search's next call uses, and with how much work.

The first call leaves the choice to the source, which says what its exact method would cost, if it has one that can
tell. That is all the trial that such a method needs. The other one then runs until it is seen to be slower.
Each challenger is tried on the whole box from time to time, as better solutions shorten it. One that leads is also
tried before the first call, since it ends many searches in a fraction of that.
"""

import math

from intercut.options import Options
from intercut.search.provider import SECONDS_A_WORK, Call
from intercut.search.relaxation import Relaxation
from intercut.search.schedule import BoundHistory
from intercut_core.bounds.methods import BY_NAME, METHODS, kernels_of
from intercut_core.bounds.reply import BoundReply, Part
from intercut_core.bounds.request import BoundRequest
from intercut_core.functions import Function
from intercut_core.tuning import Tuning

WORK_OF_ONE_BOX = 5e8  # With less to spare than this, a call that names no work would be stopped by its deadline.
TELLING_CALLS = 3  # After fewer, a search's bound says little about its pace.
FIRST_TRIAL = 1.0  # Any work at all.


def call_work(function: Function, tuning: Tuning) -> float:
    quadratic = max(tuning.least_call_work, tuning.pair_call_work * function.n**2)
    return min(quadratic if function.degree <= 2 else tuning.long_call_work, tuning.most_call_work)


def within(call: Call, seconds: float, tuning: Tuning) -> Call:
    """With no more work than the seconds that are left allow."""
    spare = tuning.work_a_second * seconds
    if call.work is None:
        return call._replace(work=spare if spare < WORK_OF_ONE_BOX else None)
    return call._replace(work=min(call.work, spare))


class Trials:
    """`chosen` is the method that has won its trial, if any. `kernels` are those that the search may need."""

    def __init__(self, relaxation: Relaxation, options: Options, history: BoundHistory, tuning: Tuning) -> None:
        self._function, self._options, self._history, self._tuning = relaxation.function, options, history, tuning
        self._asked, fields = options.bounds, ("function", "constraints", "polynomial_constraints")
        request = BoundRequest(method=self._asked, **{name: getattr(relaxation, name) for name in fields})
        able = [method for method in METHODS if self._asked in ("auto", method.name) and method.fits(request)]
        self._exact = next((method.name for method in able if method.estimates), None)
        stated = relaxation.with_found_rows if options.reduce and self._asked == "auto" else relaxation
        seen = request.but(constraints=stated.constraints)
        challengers = [method for method in able if self._asked == "auto" and method.challenges(seen)]
        self._leader = next((method.name for method in challengers if method.leads), None)
        self._due = {method.name: FIRST_TRIAL for method in challengers}  # The work by each one's next trial.
        self._challenger = ""  # The last to have had one.
        self.kernels = kernels_of(request)
        self.kernels.update(*(method.kernels(request) for method in challengers if self.kernels))
        self.chosen: str | None = None
        self.exact_work, self._first = math.inf, True  # The exact method's estimate for the whole problem.
        self._node_work = math.inf  # Lately, of the calls that left nodes open.
        self._work = 0.0  # That a reply has asked for.

    @property
    def _leading_work(self) -> float:
        return self._tuning.leading_share * call_work(self._function, self._tuning)

    def restore(self, chosen: str | None, exact_work: float) -> None:
        self.exact_work, self._first, self._leader = exact_work, False, None
        self.chosen = chosen if chosen in (self._exact, *self._due) else None

    def next_call(self, seconds: float, *, short: bool) -> Call:
        tuning, chosen, work = self._tuning, self.chosen, self.exact_work
        if self._options.effort == "bound":
            return within(Call(self._asked, None, split=True), seconds, tuning)
        if chosen is not None and chosen in self._due:
            work = tuning.short_call_work if short else max(tuning.least_call_work, self._leading_work)
            return within(Call(chosen, work, split=True), seconds, tuning)
        if chosen is not None and (SECONDS_A_WORK * work < seconds or work > tuning.longest_call_work):
            work = min(tuning.estimate_margin * work, tuning.longest_call_work, seconds / SECONDS_A_WORK)
            return Call(chosen, work, split=True)
        most = max(tuning.short_call_nodes * self._node_work, tuning.short_call_work) if short else math.inf
        work = max(min(call_work(self._function, tuning), most), self._work)
        if self._history.awaits_a_solution and not self._work:
            work = min(work, max(tuning.head_start, self._history.work))
        # Short at first, since SCIP may be waiting, or a better solution may allow a higher cutoff.
        if self._function.degree > 2 and self._function.kind != "logdet" and not self._work:
            work = min(work, max(tuning.least_call_work, self._history.work / 2))
        return within(Call(self._asked, work, split=True), seconds, tuning)

    def resumes(self, box: Part, call: Call, reply: BoundReply, cutoff: float) -> bool:
        """Whether to take the box up again, since its parts would each have to make up for what it had no time for."""
        if self._first:
            self.exact_work, self._first = reply.total_work or math.inf, False
            self._history.awaits_a_trial = min(self._due.values(), default=math.inf) < math.inf
        if reply.bound is None or not reply.parts or call.work is None:
            return False
        own, longest = reply.work / max(reply.nodes, 1), self._tuning.longest_call_work
        self._node_work = own if self._node_work == math.inf else 0.8 * self._node_work + 0.2 * own
        if reply.wants_work is not None and self._work <= call.work < reply.wants_work and self._work < longest:
            self._work = min(reply.wants_work, longest)
            return True
        resumable = reply.method in BY_NAME and BY_NAME[reply.method].resumes
        gap = reply.bound - max(cutoff, -math.inf if reply.value is None else reply.value)
        gained = box.bound == math.inf or box.bound - reply.bound > self._tuning.worth_resuming * gap
        return resumable and reply.nodes == 1 and reply.work >= call.work and gained

    def trial(self, seconds: float) -> Call | None:
        """A challenger's call on the whole box, if one is due."""
        tuning, self._history.awaits_a_trial, work = self._tuning, False, self._history.work
        if self._leader is not None and self._options.effort == "auto":
            self._challenger, self._leader = self._leader, None
            return within(Call(self._challenger, self._leading_work, split=True), seconds, tuning)
        if self._first or work < min(self._due.values(), default=math.inf) or self.chosen is not None:
            return None
        self._challenger = min(self._due, key=self._due.__getitem__)
        self._due[self._challenger] = tuning.trial_spacing * work
        work = min(max(tuning.trial_share * work, tuning.least_trial_work), tuning.most_trial_work)
        return within(Call(self._challenger, work, split=True), seconds, tuning)

    def turns_to_challenger(self, trial: BoundReply, best: float) -> bool:
        """True once: the search then goes on with the trial's parts."""
        history, tuning, needed = self._history, self._tuning, (trial.total_work or math.inf) if trial.parts else 0.0
        ours, theirs = history.bounds[-1] - best, (trial.bound or 0.0) - best
        # Before the first call, the search's own method may yet end at once.
        soon = max(history.work, trial.work) / (tuning.leading_share if self._first else tuning.trial_share)
        if theirs / tuning.clearly_ahead < ours < math.inf:  # The search has little to lose.
            affordable = soon / (tuning.trial_share if len(history.works) > TELLING_CALLS else 1)
            needed = needed if trial.total_work else min(needed, tuning.hopeless_work)
            needed = 0.0 if tuning.clearly_ahead * theirs < ours else needed
        else:
            affordable = min(soon, history.forecast(best))
        if trial.status == "skipped" or needed > tuning.hopeless_work:
            self._due[self._challenger] *= math.inf if trial.status == "skipped" else tuning.trial_spacing**2
        elif needed <= affordable:
            self.chosen = self._challenger
            history.expected_end = history.work + tuning.estimate_margin * needed * (needed <= soon)
        return self.chosen is not None

    def turns_to_exact_method(self, best: float, seconds: float) -> bool:
        """True once: the search then starts its tree again."""
        history, tuning, work = self._history, self._tuning, self.exact_work
        if self.chosen is not None or not SECONDS_A_WORK * work < 0.8 * seconds:
            return False
        if self._asked == self._exact or self._function.degree > 2:  # There is no other method to wait for.
            wins = work <= 100 * tuning.longest_call_work
        else:
            slower = min(history.forecast(best), history.work / tuning.waiting_share) >= work or history.work >= work
            wins = slower and history.work >= min(tuning.waiting_share * work, tuning.longest_wait)
        self.chosen = self._exact if wins else None
        return self.chosen is not None
