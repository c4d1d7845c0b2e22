"""Signals that arrive during a solve."""

import inspect
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from traceback import walk_tb
from types import FrameType


def _is_signal_handler(frame: FrameType) -> bool:
    """Python hands a handler the frame that it interrupted, which is also its caller."""
    arguments = inspect.getargvalues(frame)
    values = [arguments.locals.get(name) for name in arguments.args]
    values += arguments.locals.get(arguments.varargs or "", ())
    return frame.f_back is not None and any(value is frame.f_back for value in values)


def raise_if_interrupted(error: BaseException, *, since: BaseException | None) -> None:
    """Tells what a user's signal handler raised from a failure of the call that it interrupted.

    httpx, for one, takes an alarm's TimeoutError for its socket's, and raises its own error in its place.

    `since` is the exception that was being handled when the call began. It is no part of this failure.
    """
    link: BaseException | None = error
    while link is not None and link is not since:
        if any(_is_signal_handler(frame) for frame, _ in walk_tb(link.__traceback__)):
            raise link from None
        link = link.__context__


@contextmanager
def sigterm_as_ctrl_c(*, passed_on: bool) -> Iterator[list[int]]:
    """Lists the signal if it came. If it is `passed_on`, it ends the process after the block, as it would have.

    A handler of the user's is left alone.
    """
    received: list[int] = []

    def interrupt(number: int, _: FrameType | None) -> None:
        if not received:  # A second one must not cut the saving short.
            received.append(number)
            signal.raise_signal(signal.SIGINT)  # SCIP has its own handler for that while it runs.

    def only_after_sigterm(*_: object) -> None:
        if received:
            raise KeyboardInterrupt

    if threading.current_thread() is not threading.main_thread() or signal.getsignal(signal.SIGTERM) != signal.SIG_DFL:
        yield received
        return
    if ignored := signal.getsignal(signal.SIGINT) == signal.SIG_IGN:  # As in a shell script's background job.
        signal.signal(signal.SIGINT, only_after_sigterm)
    signal.signal(signal.SIGTERM, interrupt)
    try:
        yield received
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        if ignored:
            signal.signal(signal.SIGINT, signal.SIG_IGN)
        if received and passed_on:
            signal.raise_signal(signal.SIGTERM)


@contextmanager
def past_numba() -> Iterator[None]:
    """A signal that comes during a kernel is handled while Numba hands over its result, which then hides what the
    handler raised behind a SystemError.
    """
    try:
        yield
    except SystemError as error:
        cause: BaseException = error
        while isinstance(cause, SystemError) and cause.__cause__ is not None:
            cause = cause.__cause__
        raise cause from None
