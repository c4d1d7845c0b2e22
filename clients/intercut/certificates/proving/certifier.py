"""Gives a solve its certificate: refuses what cannot have one, shares the time, and says what was certified."""

import logging
import math
import tempfile
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import BinaryIO

import numpy as np
from threadpoolctl import threadpool_limits

from intercut.certificates.proving.prover import Prover
from intercut.certificates.proving.tree import Tree
from intercut.certificates.statement import Statement
from intercut.certificates.verifying import Proved
from intercut.checker.file import Claim
from intercut.checker.model import Model, Rejected
from intercut.errors import CertificateWarning
from intercut.interruptions import past_numba
from intercut.results.judge import Proof
from intercut.results.saving import write_chunks
from intercut.search.driver import Driver
from intercut.sources.local import Local
from intercut_core.errors import DeadlineExceeded, IntercutError

SOLVING_SHARE = 0.7  # Of a time limit. The proof has whatever the solve leaves.
REPORT_SECONDS = 0.5
# By hand (Mittelmann's QUBOs): after a solve by elimination, the proof's tables may take this multiple of its work.
# If they need more, the solve's reductions have removed what the checker's cannot, and semidefinite leaves are tried.
TABLE_MULTIPLE = 100
# The user is told why the solve has not ended, once its proof has taken this multiple of its time and these seconds.
LONG_MULTIPLE, LONG_SECONDS = 5, 10.0


class Certifier:
    def __init__(self, driver: Driver, statement: Statement) -> None:
        self._driver, self._statement, self._path = driver, statement, Path(driver.options.certificate or "")
        self._stopped: str | None = None  # Why the proof is not finished.
        self._report_due = self._notice_due = 0.0

    def around(self, solve: Callable[[], str | None]) -> str | None:
        """Runs the solve, and returns its ending. Its answer is kept, whatever happens to the proof."""
        driver, clock = self._driver, self._driver.clock
        with clock.shortened(SOLVING_SHARE):
            ending = solve()
        stopped, driver.stopped = driver.stopped, None
        self._stopped = "it was interrupted" if "userinterrupt" in (ending, stopped) else None
        self._notice_due = (1 + LONG_MULTIPLE) * clock.seconds + LONG_SECONDS
        clock.end_at(math.inf)
        folder = self._path.resolve().parent if self._path.is_file() or not self._path.exists() else None
        try:
            with tempfile.TemporaryFile(dir=folder) as spool:
                told = self._certify(spool)
        except (OSError, KeyboardInterrupt) as error:
            cause = error.strerror if isinstance(error, OSError) else "it was interrupted"
            driver.warn(
                told := f"Nothing was certified, since {self._path} could not be written: {cause}.", CertificateWarning
            )
        driver.stopped = stopped or driver.stopped
        driver.message = told if driver.message is None else f"{told} {driver.message}"
        return ending

    def _certify(self, spool: BinaryIO) -> str:
        driver, model = self._driver, self._statement.model
        best = driver.judge.incumbent
        x = None if best is None else np.append(1, np.rint(best.point[self._statement.variables]).astype(np.int64))
        claim, tree = Claim(model.digest, None, None, None), Tree(spool)
        if driver.judge.status == "infeasible":
            self._prove(self._prover(replace(model, objective={}), tree, -1))
        if tree.pruned() >= 0:
            prover = self._prover(model, tree := Tree(spool), self._cutoff(None if x is None else x.tolist()))
            if x is not None:
                prover.offer(x)
            self._prove(prover)
            claim = self._claim(prover.solution, tree.pruned())
        write_chunks(self._path, tree.lines(claim))
        proved = Proved.of(driver.problem, self._statement, claim)
        if x is not None and not model.allows(x.tolist()):
            return f"Certified: {proved}. The solve's solution satisfies a constraint only within the tolerance."
        reason = self._stopped and proved.status == "bounded"
        return f"Certified: {proved}." + (f" The proof is no stronger because {self._stopped}." if reason else "")

    def _cutoff(self, x: list[int] | None) -> int:
        """What the solve has claimed, as a value of the model's f."""
        judge, model = self._driver.judge, self._statement.model
        value = -model.size - 1 if x is None else model.value(x)
        if judge.status == "optimal" or judge.bound == -math.inf:
            return value
        if judge.bound == math.inf:
            return model.size
        bound = Fraction(self._driver.problem.program.sign * judge.bound)
        return max(value, math.floor((bound - model.offset) / model.unit + Fraction(1, 1000)))

    def _prover(self, model: Model, tree: Tree, cutoff: int) -> Prover:
        driver, work = self._driver, 0.0
        if driver.search and driver.judge.status is not None and driver.statistics.bound_method == "elimination":
            work = min(
                TABLE_MULTIPLE * driver.search.history.work * driver.options.workers, driver.tuning.hopeless_work
            )
        return Prover(model, tree, cutoff, driver.tuning, driver.options.seed, self._tick, table_work=work)

    def _prove(self, prover: Prover) -> None:
        clock = self._driver.clock
        try:
            self._tick()
            if clock.limit < math.inf and self._statement.model.n > self._driver.tuning.tiny_variables:
                with clock.paused():
                    Local().compile({"semidefinite", "elimination"})
            with clock.budget(), threadpool_limits(1, user_api="blas"), np.errstate(all="ignore"), past_numba():
                if not prover.run():
                    self._stopped = "the problem is too large for the checker's rules"
        except DeadlineExceeded:
            self._stopped = self._stopped or "the time ran out"
        except (Rejected, IntercutError, MemoryError, np.linalg.LinAlgError) as error:
            self._stopped = f"a step failed: {error}"
        except KeyboardInterrupt:
            self._stopped, self._driver.stopped = "it was interrupted", "userinterrupt"

    def _tick(self) -> None:
        driver, seconds = self._driver, self._driver.clock.seconds
        if seconds >= self._report_due and not self._stopped:
            self._report_due = driver.report().seconds + REPORT_SECONDS
            self._stopped = "it was interrupted" if driver.stopped else None
        if seconds >= self._notice_due:
            self._notice_due = math.inf
            logging.getLogger("intercut").warning(
                "The solve is over, and its certificate is being made. Ctrl-C keeps the answer."
            )
        if self._stopped or driver.clock.remaining() == 0:
            raise DeadlineExceeded("the proof was stopped")

    def _claim(self, x: list[int] | None, proved: float) -> Claim:
        """The judge hears of it too, since the proof may have got further than the solve."""
        driver, (model, variables) = self._driver, self._statement
        value, program = None if x is None else model.offset + model.unit * model.value(x), driver.problem.program
        bound = model.offset + model.unit * int(max(proved, -model.size - 1))
        if x is not None:
            point = np.full(len(program.lower), np.nan)
            point[variables] = x[1:]
            driver.offer(point)
        driver.judge.proofs["certificate"] = Proof(program.sign * float(bound), 0.0, finished=bound == value)
        return Claim(model.digest, None if x is None else "".join(map(str, x[1:])), value, bound)
