"""Has a child process run a task, and answers its calls."""

import pickle
import time
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext, suppress
from operator import attrgetter
from pkgutil import resolve_name
from typing import Any

from intercut.errors import SolverError
from intercut.shelter.child import Child
from intercut.shelter.messages import Gone, Message, packed
from intercut_core.budget import Budget

LONG_TASK_SECONDS = 5.0  # After one, the child is ended, which gives its memory back.


class Watch:
    """How a task is looked after. Whatever a method raises ends the child."""

    def packing(self) -> AbstractContextManager[None]:
        return Budget()

    def starting(self) -> AbstractContextManager[None]:
        """While a new child loads."""
        return nullcontext()

    def tend(self, silent: float) -> None:
        """Before each wait. The child has said nothing for this many seconds."""


class _NoShelter(Exception):
    """No child starts, as in a frozen program, or the task cannot be sent to one."""


def run_sheltered(task: str, argument: Any, host: Any = None, watch: Watch | None = None) -> Any:
    """task(argument, host), for a function named "module:name". It raises SolverError if the child crashes.

    If there is no shelter to be had, it runs in this process.
    """
    with suppress(_NoShelter):
        return _in_a_child(task, argument, host, watch or Watch())
    return resolve_name(task)(argument, host)


def _in_a_child(task: str, argument: Any, host: Any, watch: Watch) -> Any:
    fields, started = {} if host is None else vars(host.statistics), time.monotonic()
    try:
        with watch.packing():
            data = packed(Message("task", (task, argument, getattr(host, "notices", ())), fields))
    except (pickle.PicklingError, AttributeError, TypeError):
        raise _NoShelter from None
    try:
        child = Child.take()
    except OSError:
        raise _NoShelter from None
    try:
        if not child.is_ready:
            with watch.starting(), suppress(Gone):
                child.is_ready = _received(child, watch).kind == "ready"
        if not child.is_ready:
            raise _NoShelter
        child.channel.send(data, _tending(watch))
        while (message := _received(child, watch)).kind in ("call", "notice"):
            fields.update(message.changes)
            path, arguments, options = message.body
            result = attrgetter(path)(host)(*arguments, **options)
            if message.kind == "call":
                child.channel.send(packed(Message("result", result, fields)), _tending(watch))
        kind, body, changes = message
        fields.update(changes)
    except Gone:
        raise SolverError(f"SCIP crashed ({child.end()})") from None
    except BaseException:
        child.end()
        raise
    if time.monotonic() - started < LONG_TASK_SECONDS:
        child.keep()
    else:
        child.end()
    if kind != "result":
        raise body if kind == "error" else _NoShelter
    return body


def _tending(watch: Watch) -> Callable[[], None]:
    since = time.monotonic()
    return lambda: watch.tend(time.monotonic() - since)


def _received(child: Child, watch: Watch) -> Message:
    watch.tend(0.0)
    message: Message = pickle.loads(child.channel.receive(_tending(watch)))
    return message
