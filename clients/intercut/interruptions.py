"""Tells an exception that a user's signal handler raised from a failure of the call that it interrupted."""

import inspect
from traceback import walk_tb
from types import FrameType


def _is_signal_handler(frame: FrameType) -> bool:
    """Python hands a handler the frame that it interrupted, which is also its caller."""
    arguments = inspect.getargvalues(frame)
    values = [arguments.locals.get(name) for name in arguments.args]
    values += arguments.locals.get(arguments.varargs or "", ())
    return frame.f_back is not None and any(value is frame.f_back for value in values)


def raise_if_interrupted(error: BaseException, *, since: BaseException | None) -> None:
    """httpx, for one, takes an alarm's TimeoutError for its socket's, and raises its own error in its place.

    `since` is the exception that was being handled when the call began. It is no part of this failure.
    """
    link: BaseException | None = error
    while link is not None and link is not since:
        if any(_is_signal_handler(frame) for frame, _ in walk_tb(link.__traceback__)):
            raise link from None
        link = link.__context__
