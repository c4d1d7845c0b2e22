"""Holds SCIP settings for one node at a time, so that a solve leaves none behind for a copy of the model."""

from typing import Any

from pyscipopt import SCIP_EVENTTYPE, Eventhdlr, Model

from intercut.backend.lifecycle import Lifecycle, Plugin, callback
from intercut.backend.settings import Changes


class Tuner(Plugin, Eventhdlr):  # type: ignore[misc]
    def __init__(self, model: Model) -> None:
        self._wanted: dict[str, Any] = {}
        self._changes, self._listening = Changes(), False
        model.includeEventhdlr(self, "intercut_tuner", "changes settings while a node is solved")
        self.join(model)

    @classmethod
    def of(cls, model: Model) -> "Tuner":
        tuner: Tuner = Lifecycle.of(model).plugins.get(cls) or cls(model)
        return tuner

    def add(self, settings: dict[str, Any]) -> None:
        """For this node, and the later ones of this run. For cuts alone, they stay until the run is freed."""
        if (
            not self._listening
            and self.lifecycle.attachment is not None
            and self.lifecycle.attachment.options.bounds != "none"
        ):
            self._listening = True
            self.model.catchEvent(SCIP_EVENTTYPE.NODEFOCUSED | SCIP_EVENTTYPE.NODESOLVED, self)
        self._wanted |= settings
        self._changes.make(self.model, settings)

    @callback()
    def eventexec(self, event: Any) -> None:
        if event.getType() == SCIP_EVENTTYPE.NODEFOCUSED:
            self._changes.make(self.model, self._wanted)
        else:
            self._changes.undo(self.model)

    @callback()
    def eventexitsol(self) -> None:
        self._wanted = {}
        self._changes.undo(self.model)

    @callback()
    def eventexit(self) -> None:
        self._listening = False
