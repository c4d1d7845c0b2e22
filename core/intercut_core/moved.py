"""Released module paths that now lead elsewhere. Importing one gives the module at its present path.

The entry for a folder serves all the modules in it that have none of their own.
"""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "intercut_core.bounds.backtracking.square": "intercut_core.bounds.backtracking.layout",
    "intercut_core.bounds.constraints": "intercut_core.constraints",
    "intercut_core.bounds.continuous": "intercut_core.bounds.design.method",
    "intercut_core.bounds.design_relaxation": "intercut_core.bounds.design.relaxation",
    "intercut_core.bounds.elimination.kernels": "intercut_core.bounds.sweeps.kernels",
    "intercut_core.bounds.elimination.order": "intercut_core.bounds.sweeps.order",
    "intercut_core.bounds.elimination.regions": "intercut_core.bounds.sweeps.regions",
    "intercut_core.bounds.elimination.sweep": "intercut_core.bounds.sweeps.sweep",
    "intercut_core.bounds.factorisation": "intercut_core.bounds.design.factorisation",
    "intercut_core.bounds.grid": "intercut_core.grid",
    "intercut_core.compiled.groups": "intercut_core.kernel_groups",
    "intercut_core.compiled.warmup": "intercut_core.warmup",
    "intercut_core.engine": "intercut_core.cuts.engine",
    "intercut_core.families": "intercut_core.cuts.families",
    "intercut_core.heuristics.exchange": "intercut_core.bounds.design.exchange",
    "intercut_core.kernel_cache": "intercut_core.compiled.cache",
    "intercut_core.kernels": "intercut_core.cuts.kernels",
    "intercut_core.kernels.buckets": "intercut_core.bounds.sweeps.kernels.buckets",
    "intercut_core.kernels.chance": "intercut_core.compiled.chance",
    "intercut_core.kernels.compiler": "intercut_core.compiled.compiler",
    "intercut_core.kernels.design_tree": "intercut_core.bounds.design.kernels.design_tree",
    "intercut_core.kernels.flips": "intercut_core.heuristics.tabu",
    "intercut_core.kernels.hypermetric": "intercut_core.bounds.semidefinite.kernels.hypermetric",
    "intercut_core.kernels.information": "intercut_core.bounds.design.kernels.information",
    "intercut_core.kernels.lagrangian": "intercut_core.bounds.semidefinite.kernels.lagrangian",
    "intercut_core.kernels.rows": "intercut_core.bounds.propagation",
    "intercut_core.kernels.simd": "intercut_core.compiled.simd",
    "intercut_core.kernels.spins": "intercut_core.bounds.semidefinite.kernels.spins",
    "intercut_core.kernels.swaps": "intercut_core.bounds.design.kernels.swaps",
    "intercut_core.kernels.weights": "intercut_core.bounds.design.kernels.weights",
    "intercut_core.nested": "intercut_core.cuts.nested",
    "intercut_core.products": "intercut_core.cuts.products",
    "intercut_core.reductions": "intercut_core.bounds.reductions",
    "intercut_core.reply": "intercut_core.cuts.reply",
    "intercut_core.request": "intercut_core.cuts.request",
}


class _Forwarder(MetaPathFinder, Loader):
    def __init__(self, moved: dict[str, str]) -> None:
        self._moved = moved

    def _present_path(self, name: str) -> str | None:
        folder = name
        while folder and folder not in self._moved:
            folder = folder.rpartition(".")[0]
        return self._moved[folder] + name.removeprefix(folder) if folder else None

    def find_spec(self, fullname: str, *_: object, **__: object) -> ModuleSpec | None:
        path = self._present_path(fullname)
        return None if path is None else ModuleSpec(fullname, self, loader_state=path)

    def exec_module(self, module: ModuleType) -> None:
        assert module.__spec__ is not None
        sys.modules[module.__name__] = import_module(module.__spec__.loader_state)


def forward(moved: dict[str, str]) -> None:
    sys.meta_path.insert(0, _Forwarder(moved))
