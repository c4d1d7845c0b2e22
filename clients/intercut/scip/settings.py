"""The SCIP settings that Intercut changes. One that the user has moved from its default is left alone."""

from typing import Any

from pyscipopt import Model

# Presolve would otherwise fold long sums of products into one variable each, and so hide them.
KEEP_PRODUCTS = {"constraints/nonlinear/reformbinprodsfac": 2**31 - 1}
# The separator decides for itself when the bound has stopped moving.
BOUND_EFFORT = {"separating/maxstallroundsroot": 20}
# With the cuts in it an LP needs many more pivots, and strong branching would take most of the time.
AFTER_CUTS = {
    "branching/relpscost/maxreliable": 1.0,
    "branching/relpscost/inititer": 30,
    "branching/relpscost/maxlookahead": 4,
}


def change_defaults(model: Model, settings: dict[str, Any]) -> list[str]:
    """Returns the names that were changed."""
    changed = []
    for name, value in settings.items():
        current = model.getParam(name)
        model.resetParam(name)
        if model.getParam(name) == current:
            changed.append(name)
            current = value
        model.setParam(name, current)
    return changed
