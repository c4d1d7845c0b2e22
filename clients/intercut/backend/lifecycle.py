"""The life cycle of every plug-in: how a callback is guarded, how an error gets out, and what is released when.

SCIP holds a plain pointer to a plug-in, and calls it until the very end of its own freeing. So:

- A plug-in refers to its model weakly. The model is then freed as soon as its user drops it, while its
  plug-ins are still whole. By then the reference is dead, and callbacks do nothing.
- If the user's own objects form a cycle with the model, Python's collector may reach a plug-in first.
  That plug-in lets go of all it holds, and stays in memory until SCIP's last call.

PySCIPOpt cannot carry an exception through SCIP. A callback's exception is therefore kept, the solve is
interrupted, and the exception is raised once SCIP has returned.
"""

import ctypes
import sys
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from operator import methodcaller
from types import FrameType
from typing import Any, ClassVar

from pyscipopt import SCIP_STAGE, Model

from intercut.backend.attachment import Attachment
from intercut.backend.model_map import ModelMap
from intercut.errors import SolverError
from intercut_core.errors import IntercutError

_LIFECYCLES: "weakref.WeakValueDictionary[int, Lifecycle]" = weakref.WeakValueDictionary()


@contextmanager
def scip_errors() -> Iterator[None]:
    """PySCIPOpt raises a plain Exception for most of SCIP's return codes."""
    try:
        yield
    except Exception as error:
        if isinstance(error, IntercutError) or not str(error).startswith("SCIP: "):
            raise
        raise SolverError(f"SCIP failed: {str(error).removeprefix('SCIP: ').rstrip('!')}") from None


def interrupt(model: Model) -> None:
    """SCIP refuses while it sets up the solve. The next callback tries again."""
    if model.getStage() != SCIP_STAGE.INITSOLVE:
        model.interruptSolve()


class Lifecycle:
    """What the plug-ins of one model share. They keep it alive."""

    def __init__(self, model: Model) -> None:
        self.model = weakref.ref(model)
        self.plugins: weakref.WeakValueDictionary[type, Any] = weakref.WeakValueDictionary()
        self.attachment: Attachment | None = None
        self.map: ModelMap | None = None  # During a solve of ours. A user's own `optimize` reads the model afresh.
        self.is_ours = False  # No user has had the model, so it has no plug-in of theirs.
        self.error: BaseException | None = None
        self.awaited = False  # Whether SCIP was called from within `raising`.

    @classmethod
    def of(cls, model: Model) -> "Lifecycle":
        lifecycle = _LIFECYCLES.get(id(model))
        if lifecycle is None or lifecycle.model() is not model:
            lifecycle = _LIFECYCLES[id(model)] = cls(model)
        return lifecycle

    def stop(self, error: BaseException) -> None:
        """Interrupt the solve, and have its caller get `error`. Of several errors, the first counts."""
        model = self.model()
        if model is None:
            return
        if self.error is None:
            self.error = error
            if not self.awaited:
                self._raise_in_caller(model)
        interrupt(model)

    @contextmanager
    def raising(self) -> Iterator[None]:
        """Around a call into SCIP: raises what a callback met."""
        awaited, self.awaited = self.awaited, True
        try:
            with scip_errors():
                yield
        finally:
            self.awaited = awaited
            self._raise()

    def _raise(self) -> None:
        error, self.error = self.error, None
        if error is not None:
            try:
                raise error
            finally:
                del error  # Its traceback holds this frame.

    def _raise_in_caller(self, model: Model) -> None:
        """For a bare Model, whose `optimize` cannot be wrapped.

        This is how a debugger quits a running frame: an exception from its trace function goes into the
        frame at its next instruction, and ends tracing.
        """

        def deliver(frame: FrameType, *_: Any) -> None:
            frame.f_trace_opcodes = False
            self._raise()

        if (caller := _caller_of_scip(model)) is not None:
            caller.f_trace, caller.f_trace_opcodes = deliver, True
            sys.settrace(lambda *_: None)


def _caller_of_scip(model: Model) -> FrameType | None:
    """The frame above the outermost callback, which may be that of a plug-in of the user's."""
    caller, frame = None, sys._getframe()
    while frame.f_back is not None:
        code = frame.f_code
        first = frame.f_locals.get(code.co_varnames[0]) if code.co_argcount else None
        in_plugin = any(kind.__module__ == Model.__module__ for kind in type(first).__mro__)
        if in_plugin and getattr(first, "model", None) is model:
            caller = frame.f_back
        frame = frame.f_back
    return caller


class callback:
    """Marks a method that SCIP calls. `fallback` is its result code if it fails, or if the model is being freed.

    A signal that arrives while SCIP works has its handler run at the next Python instruction. In a plain method
    that is before its `try` begins. So looking the method up first resumes a generator that waits inside a `try`.
    """

    def __init__(self, fallback: Any = None) -> None:
        self.fallback = {} if fallback is None else {"result": fallback}

    def __call__(self, step: Callable[..., Any]) -> Any:
        self.step = step
        return self

    def __set_name__(self, owner: type["Plugin"], name: str) -> None:
        gate, fallback = f"_gate_{name}", self.fallback
        owner.callbacks = {**owner.callbacks, gate: self}
        setattr(owner, gate, staticmethod(lambda: lambda *_: fallback))  # Once the plug-in is released.
        setattr(owner, name, property(methodcaller(gate)))


class Plugin:
    """Comes before PySCIPOpt's class among the bases. `join` it to its model right after including it."""

    callbacks: ClassVar[dict[str, callback]] = {}
    lifecycle: Lifecycle
    _in_scip = _pinned = False
    # At exit, a module's globals may be gone before the last model is.
    _pin = ctypes.PYFUNCTYPE(None, ctypes.py_object)(("Py_IncRef", ctypes.pythonapi))
    _unpin = ctypes.PYFUNCTYPE(None, ctypes.py_object)(("Py_DecRef", ctypes.pythonapi))

    def join(self, model: Model) -> None:
        native = next(kind for kind in type(self).__mro__ if kind.__module__ == Model.__module__)
        vars(native)["model"].__set__(self, None)
        self.lifecycle, self._in_scip = Lifecycle.of(model), True
        self.lifecycle.plugins[type(self)] = self
        for name, marked in self.callbacks.items():
            gate = self._gate(self._guarded(marked))
            next(gate)
            setattr(self, name, gate.__next__)

    @property
    def model(self) -> Any:
        """None once the model is being freed."""
        return self.lifecycle.model() if self._in_scip and not self._pinned else None

    @model.setter
    def model(self, _: None) -> None:
        """`Model.free` clears it."""

    def _guarded(self, marked: callback) -> Callable[..., Any]:
        def run(plugin: Plugin, *arguments: Any) -> Any:
            try:
                if plugin.model is None:
                    return marked.fallback
                if plugin.lifecycle.error is not None:
                    interrupt(plugin.model)  # SCIP forgets an interrupt as it starts a stage.
                return marked.step(plugin, *arguments)
            except BaseException as error:
                plugin.lifecycle.stop(error)
                return marked.fallback

        bound: Callable[..., Any] = run.__get__(self)
        return bound

    def _gate(self, guarded: Callable[..., Any]) -> Iterator[Callable[..., Any]]:
        while True:
            try:
                while True:
                    yield guarded
            except GeneratorExit:
                return
            except BaseException as error:
                self.lifecycle.stop(error)

    def release(self) -> None:
        """Let go of what belongs to the model. What the user may still read stays."""

    def _freed(self) -> None:
        """SCIP's last call."""
        self._in_scip = False
        if self._pinned:
            self._unpin(self)
        else:
            self._close_gates()
            self.release()

    sepafree = propfree = relaxfree = branchfree = presolfree = heurfree = consfree = eventfree = _freed

    def _close_gates(self) -> None:
        for name in self.callbacks:
            self.__dict__.pop(name, None)

    def __del__(self) -> None:
        if self._in_scip:
            self.__dict__.clear()
            self._pinned = True
            self._pin(self)
