"""Released module paths that now lead elsewhere. Importing one gives the module at its present path."""

import sys
from importlib import import_module

from intercut_core.moved import forward

MOVED = {
    "intercut.bounding": "intercut.search",
    "intercut.bounding.audit": "intercut.search.audit",
    "intercut.bounding.design_goal": "intercut.search.goal",
    "intercut.bounding.frontier": "intercut.search.tree",
    "intercut.bounding.goal": "intercut.search.goal",
    "intercut.bounding.plan": "intercut.search.race",
    "intercut.client": "intercut.sources.client",
    "intercut.design": "intercut_core.heuristics",
    "intercut.design.exchange": "intercut_core.bounds.design.exchange",
    "intercut.design.relaxation": "intercut_core.bounds.design.relaxation",
    "intercut.exchange": "intercut.sources.http_call",
    "intercut.local": "intercut.sources.local",
    "intercut.local_search": "intercut_core.heuristics.flips",
    "intercut.outcome": "intercut.results.outcome",
    "intercut.plots": "intercut.results.plots",
    "intercut.private_service": "intercut.sources.private",
    "intercut.readers.triplets": "intercut.readers.quadratic",
    "intercut.saving": "intercut.results.saving",
    "intercut.scip.declarations": "intercut.scip.models.declarations",
    "intercut.scip.design_handler": "intercut.scip.plugins.design_handler",
    "intercut.scip.design_heuristic": "intercut.scip.plugins.design_heuristic",
    "intercut.scip.design_models": "intercut.scip.models.design",
    "intercut.scip.models.design_files": "intercut.readers.design_files",
    "intercut.scip.design_supply": "intercut.scip.plugins.design_supply",
    "intercut.scip.failures": "intercut.scip.plugins.link",
    "intercut.scip.files": "intercut.scip.models.files",
    "intercut.scip.plugins.bound_supply": "intercut.search.supply",
    "intercut.scip.plugins.bounder": "intercut.scip.plugins.node_bounds",
    "intercut.scip.polynomial_models": "intercut.scip.models.polynomial",
    "intercut.scip.separator": "intercut.scip.plugins.separator",
    "intercut.scip.watcher": "intercut.scip.plugins.watcher",
    "intercut.separation.options": "intercut.options",
    "intercut.separation.outage": "intercut.sources.outage",
    "intercut.separation.statistics": "intercut.results.statistics",
    "intercut.source": "intercut.sources.base",
}


def forward_moved_modules() -> None:
    forward(MOVED)
    # Imported later, this module would take the place of the function of the same name.
    sys.modules["intercut.private_service"] = import_module(MOVED["intercut.private_service"])
