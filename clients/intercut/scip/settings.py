"""The SCIP settings that Intercut changes. One that the user has moved from its default is left alone."""

from typing import Any

from pyscipopt import Model

KEEP_PRODUCTS = {
    # Presolve would otherwise fold long sums of products into one variable each, and so hide them.
    "constraints/nonlinear/reformbinprodsfac": 2**31 - 1,
    # The products of an OPB file would otherwise leave the LP while they are zero.
    "lp/colagelimit": -1,
}
# The separator decides for itself when the bound has stopped moving.
BOUND_EFFORT = {"separating/maxstallroundsroot": 20}
# With the cuts in it an LP needs many more pivots, and strong branching would take most of the time.
AFTER_CUTS = {
    "branching/relpscost/maxreliable": 1.0,
    "branching/relpscost/inititer": 30,
    "branching/relpscost/maxlookahead": 4,
    "lp/rowagelimit": 3,  # Sheds a cut once it has been slack in this many LPs.
}
COMPACT_DESIGN = {
    # SCIP cannot see which variables the handler constrains, so it must not reason as if it could.
    "misc/usesymmetry": 0,
    "constraints/components/maxprerounds": 0,
    "constraints/components/propfreq": -1,
    "separating/rapidlearning/freq": -1,
    "presolving/donotaggr": True,
    "presolving/donotmultaggr": True,
    # These search copies of the model, which lack the handler, so their solutions are all refused.
    **{f"heuristics/{name}/freq": -1 for name in ("alns", "crossover", "gins", "rens", "rins")},
    # Strong branching solves LPs without the tangents that a child needs, so it learns nothing.
    "branching/pscost/priority": 100_000,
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
