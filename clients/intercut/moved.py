"""Released module paths that now lead elsewhere. Importing one gives the module at its present path."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "intercut.client": "intercut.sources.client",
    "intercut.design": "intercut_core.heuristics",
    "intercut.design.exchange": "intercut_core.heuristics.exchange",
    "intercut.design.relaxation": "intercut_core.bounds.design_relaxation",
    "intercut.exchange": "intercut.sources.http_call",
    "intercut.local": "intercut.sources.local",
    "intercut.local_search": "intercut_core.heuristics.flips",
    "intercut.outcome": "intercut.results.outcome",
    "intercut.plots": "intercut.results.plots",
    "intercut.private_service": "intercut.sources.private",
    "intercut.readers.triplets": "intercut.readers.quadratic",
    "intercut.saving": "intercut.results.saving",
    "intercut.source": "intercut.sources.base",
    "intercut.scip.declarations": "intercut.scip.models.declarations",
    "intercut.scip.design_handler": "intercut.scip.plugins.design_handler",
    "intercut.scip.design_heuristic": "intercut.scip.plugins.design_heuristic",
    "intercut.scip.design_models": "intercut.scip.models.design",
    "intercut.scip.design_supply": "intercut.scip.plugins.design_supply",
    "intercut.scip.failures": "intercut.scip.plugins.link",
    "intercut.scip.files": "intercut.scip.models.files",
    "intercut.scip.polynomial_models": "intercut.scip.models.polynomial",
    "intercut.scip.separator": "intercut.scip.plugins.separator",
    "intercut.scip.watcher": "intercut.scip.plugins.watcher",
}


class _Forwarder(MetaPathFinder, Loader):
    def find_spec(self, fullname: str, *_: object, **__: object) -> ModuleSpec | None:
        return ModuleSpec(fullname, self) if fullname in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(MOVED[module.__name__])


def forward_moved_modules() -> None:
    sys.meta_path.insert(0, _Forwarder())
    # Imported later, this module would take the place of the function of the same name.
    sys.modules["intercut.private_service"] = import_module(MOVED["intercut.private_service"])
