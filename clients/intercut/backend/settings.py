"""The SCIP settings that Intercut changes. One that the user has moved from its default is left alone."""

from functools import cache
from typing import Any

from pyscipopt import Model

KEEP_PRODUCTS = {
    # Presolve would otherwise fold long sums of products into one variable each, and so hide them.
    "constraints/nonlinear/reformbinprodsfac": 2**31 - 1,
    # After a restart, SCIP 10.0's dual presolve of the products that are so kept can accept a point that breaks a row.
    "constraints/and/dualpresolving": False,
}
# Probing would try each of the products that are so kept, which takes seconds once they are this many.
MOST_PROBED, NO_PROBING = 2000, {"propagating/probing/maxprerounds": 0}
# The products of an OPB file would otherwise leave the LP while they are zero.
KEEP_COLUMNS = {"lp/colagelimit": -1}
# The separator decides for itself when the bound has stopped moving.
BOUND_EFFORT = {"separating/maxstallroundsroot": 20}
# With the cuts in it an LP needs many more pivots, and strong branching would take most of the time.
AFTER_CUTS = {
    "branching/relpscost/maxreliable": 1.0,
    "branching/relpscost/inititer": 30,
    "branching/relpscost/maxlookahead": 4,
    "lp/rowagelimit": 3,  # Sheds a cut once it has been slack in this many LPs.
}
# SCIP's search for symmetry does not look at the clock, and on a large regular graph it takes minutes.
NO_SYMMETRY = {"misc/usesymmetry": 0}
# While the search has the turn, and only to save time. If SCIP gets a turn after all, it restarts without these.
# The second holds back the search for symmetry, which could not be switched on again within a solve.
NO_PRESOLVE = {"presolving/maxrounds": 0, "misc/allowweakdualreds": False}
# SCIP's handler of Ctrl-C is one for the whole process, and solves that overlap would leave it in place.
DEAF_TO_CTRL_C = {"misc/catchctrlc": False}
# For an objective of small numbers, whose differences the default of 1e-7 would hide.
FINE = {"numerics/dualfeastol": 1e-9}
# For a second attempt at continuous variables.
TIGHT = {"numerics/feastol": 1e-8}
# For numbers on which SCIP's proof would not count, and on which it may never end. A scaled copy is solved next.
BRIEF = {"limits/totalnodes": 1000}
# Beside exact checks. These work on copies or pictures of the model, which lack the checks.
CAREFUL = {
    "misc/usesymmetry": 0,
    "constraints/components/propfreq": -1,
    "separating/rapidlearning/freq": -1,
    "constraints/linear/rangedrowpropagation": False,  # This one counts through large integers, past any time limit.
}
# SCIP cannot see which variables the design handler constrains, so it must not reason as if it could.
BLIND_TO_THE_DESIGN = {
    "misc/usesymmetry": 0,
    "constraints/components/maxprerounds": 0,
    "constraints/components/propfreq": -1,
    "separating/rapidlearning/freq": -1,
    "presolving/donotaggr": True,
    "presolving/donotmultaggr": True,
}
COMPACT_DESIGN = {
    **BLIND_TO_THE_DESIGN,
    # These search copies of the model, which lack the handler, so their solutions are all refused.
    **{f"heuristics/{name}/freq": -1 for name in ("alns", "crossover", "gins", "rens", "rins")},
    # Strong branching solves LPs without the tangents that a child needs, so it learns nothing.
    "branching/pscost/priority": 100_000,
}


@cache
def default_names() -> tuple[str, ...]:
    """The parameters of a model with no plug-in of ours or the user's."""
    return tuple(Model().getParams())


def without_separators(model: Model) -> dict[str, Any]:
    """All but ours. Constraint handlers keep separating: their rows are the model's own relaxation, such as the
    linearisation of an AND, or the gradient cuts of a cone.
    """
    names = [name for name in model.getParams() if name.startswith("separating/") and name.endswith("/freq")]
    return {name: -1 for name in names if name != "separating/intercut/freq"}


class Changes:
    """Settings that are changed for a while."""

    def __init__(self) -> None:
        self._made: dict[str, tuple[Any, Any]] = {}  # What each was, and what we set.

    def make(self, model: Model, settings: dict[str, Any]) -> None:
        """Change those that are at their default."""
        self.force(model, {name: value for name, value in settings.items() if _is_default(model, name)})

    def force(self, model: Model, settings: dict[str, Any]) -> None:
        for name, value in settings.items():
            self._made[name] = (self._made[name][0] if name in self._made else model.getParam(name), value)
            model.setParam(name, value)

    def holds(self, name: str) -> bool:
        return name in self._made

    def undo(self, model: Model) -> None:
        """One that the user has changed since stays."""
        while self._made:
            name, (before, ours) = self._made.popitem()
            if model.getParam(name) == ours:
                model.setParam(name, before)


def _is_default(model: Model, name: str) -> bool:
    current = model.getParam(name)
    model.resetParam(name)
    default = model.getParam(name)
    model.setParam(name, current)
    return bool(current == default)
