"""Released module paths that now lead elsewhere. Importing one gives the module at its present path."""

import sys
from importlib import import_module

from intercut_core.moved import forward

MOVED = {
    "intercut.bounding": "intercut.search",
    "intercut.bounding.design_goal": "intercut.search.relaxation",
    "intercut.bounding.frontier": "intercut.search.tree",
    "intercut.bounding.goal": "intercut.search.relaxation",
    "intercut.bounding.plan": "intercut.search.schedule",
    "intercut.checkpoints.keeper": "intercut.checkpoints.checkpointer",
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
    "intercut.scip.declarations": "intercut.backend.models.declarations",
    "intercut.scip.declared": "intercut.backend.declared",
    "intercut.scip.design_handler": "intercut.backend.design.handler",
    "intercut.scip.design_heuristic": "intercut.backend.design.heuristic",
    "intercut.scip.design_models": "intercut.backend.design.model",
    "intercut.scip.design_supply": "intercut.backend.design.inequalities",
    "intercut.scip.discovery": "intercut.backend.discovery",
    "intercut.scip.expressions": "intercut.backend.expressions",
    "intercut.scip.failures": "intercut.backend.attachment",
    "intercut.scip.files": "intercut.backend.files",
    "intercut.scip.lp": "intercut.backend.lp",
    "intercut.scip.models": "intercut.backend.models",
    "intercut.scip.models.design": "intercut.backend.design.model",
    "intercut.scip.models.design_files": "intercut.readers.design_files",
    "intercut.scip.models.files": "intercut.backend.files",
    "intercut.scip.native": "intercut.backend.native",
    "intercut.scip.original": "intercut.backend.extraction",
    "intercut.scip.plugins": "intercut.backend.plugins",
    "intercut.scip.plugins.bound_supply": "intercut.search.provider",
    "intercut.scip.plugins.bounder": "intercut.backend.plugins.node_bounds",
    "intercut.scip.plugins.design_handler": "intercut.backend.design.handler",
    "intercut.scip.plugins.design_heuristic": "intercut.backend.design.heuristic",
    "intercut.scip.plugins.design_supply": "intercut.backend.design.inequalities",
    "intercut.scip.plugins.host": "intercut.backend.plugins.exchange",
    "intercut.scip.plugins.life": "intercut.backend.lifecycle",
    "intercut.scip.plugins.link": "intercut.backend.attachment",
    "intercut.scip.polynomial_models": "intercut.backend.models.polynomial",
    "intercut.scip.separator": "intercut.backend.plugins.separator",
    "intercut.scip.settings": "intercut.backend.settings",
    "intercut.scip.solutions": "intercut.backend.solutions",
    "intercut.scip.verdict": "intercut.backend.verdict",
    "intercut.scip.watcher": "intercut.backend.plugins.watcher",
    "intercut.search.crew": "intercut.search.workers",
    "intercut.search.goal": "intercut.search.relaxation",
    "intercut.search.race": "intercut.search.schedule",
    "intercut.search.rows": "intercut.search.constraints",
    "intercut.search.run": "intercut.search.tree_search",
    "intercut.search.solving": "intercut.search.driver",
    "intercut.search.supply": "intercut.search.provider",
    "intercut.separation.options": "intercut.options",
    "intercut.separation.outage": "intercut.sources.outage",
    "intercut.separation.statistics": "intercut.results.statistics",
    "intercut.source": "intercut.sources.base",
    "intercut.sources.line": "intercut.sources.connection",
}


def forward_moved_modules() -> None:
    forward(MOVED)
    # Imported later, this module would take the place of the function of the same name.
    sys.modules["intercut.private_service"] = import_module(MOVED["intercut.private_service"])
