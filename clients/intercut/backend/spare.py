"""Making a model and freeing one each take SCIP as long as a small solve. Its child process does both between tasks."""

from pyscipopt import Model

from intercut.backend.models.declarations import BuiltModel

_blank: list[BuiltModel] = []
_used: list[Model] | None = None  # None in a process that never tidies up.


def blank_model() -> BuiltModel:
    return _blank.pop() if _blank else BuiltModel("intercut")


def free_later(model: Model) -> None:
    if _used is not None:
        _used.append(model)


def tidy_up() -> None:
    global _used
    _used = []
    _blank[:] = _blank or [BuiltModel("intercut")]
