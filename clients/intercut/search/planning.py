"""Reduces a program and makes its search, as far as the time allows."""

from collections.abc import Iterator
from contextlib import contextmanager

from intercut.options import Options
from intercut.program.data import Program
from intercut.search.clock import GRACE_SECONDS, Clock
from intercut.search.relaxation import best_relaxation
from intercut.search.tree_search import TreeSearch
from intercut.sources.connection import Connection
from intercut_core.budget import checkpoint
from intercut_core.errors import DeadlineExceeded

REDUCING_SHARE = 0.7  # Of the time that is left, and of the grace.
GIVEN_UP = "some given up for lack of time"


def planned_search(program: Program, options: Options, connection: Connection, clock: Clock) -> TreeSearch | None:
    """None if there is nothing to bound, or no time to find out."""

    @contextmanager
    def reducing() -> Iterator[None]:
        try:
            with clock.budget(REDUCING_SHARE, grace=REDUCING_SHARE * GRACE_SECONDS):
                yield
        except DeadlineExceeded:
            connection.statistics.note(GIVEN_UP)

    try:
        with clock.budget(grace=GRACE_SECONDS):
            checkpoint()
            relaxation = best_relaxation(program, reduce=options.reduce, reducing=reducing())
            return None if relaxation is None else TreeSearch(relaxation, connection, options)
    except DeadlineExceeded:
        connection.statistics.bound_reason = "the time limit left no room for them"
        return None
