"""Released module paths that now lead elsewhere. Importing one gives the module at its present path."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "intercut_core.kernels": "intercut_core.cuts.kernels",
    "intercut_core.bounds.continuous": "intercut_core.bounds.design.method",
    "intercut_core.bounds.design_relaxation": "intercut_core.bounds.design.relaxation",
    "intercut_core.bounds.factorisation": "intercut_core.bounds.design.factorisation",
    "intercut_core.engine": "intercut_core.cuts.engine",
    "intercut_core.families": "intercut_core.cuts.families",
    "intercut_core.families.base": "intercut_core.cuts.families.base",
    "intercut_core.families.cover": "intercut_core.cuts.families.cover",
    "intercut_core.families.cycle": "intercut_core.cuts.families.cycle",
    "intercut_core.families.envelope": "intercut_core.cuts.families.envelope",
    "intercut_core.families.job": "intercut_core.cuts.families.job",
    "intercut_core.families.product": "intercut_core.cuts.families.product",
    "intercut_core.families.split": "intercut_core.cuts.families.split",
    "intercut_core.families.submodular": "intercut_core.cuts.families.submodular",
    "intercut_core.families.tangent": "intercut_core.cuts.families.tangent",
    "intercut_core.heuristics.exchange": "intercut_core.bounds.design.exchange",
    "intercut_core.kernel_cache": "intercut_core.compiled.cache",
    "intercut_core.kernel_groups": "intercut_core.compiled.groups",
    "intercut_core.kernels.buckets": "intercut_core.bounds.elimination.kernels.buckets",
    "intercut_core.kernels.chance": "intercut_core.compiled.chance",
    "intercut_core.kernels.compiler": "intercut_core.compiled.compiler",
    "intercut_core.kernels.compress": "intercut_core.cuts.kernels.compress",
    "intercut_core.kernels.cycles": "intercut_core.cuts.kernels.cycles",
    "intercut_core.kernels.design_tree": "intercut_core.bounds.design.kernels.design_tree",
    "intercut_core.kernels.facets": "intercut_core.cuts.kernels.facets",
    "intercut_core.kernels.flips": "intercut_core.heuristics.tabu",
    "intercut_core.kernels.hypermetric": "intercut_core.bounds.semidefinite.kernels.hypermetric",
    "intercut_core.kernels.information": "intercut_core.bounds.design.kernels.information",
    "intercut_core.kernels.lagrangian": "intercut_core.bounds.semidefinite.kernels.lagrangian",
    "intercut_core.kernels.lanes": "intercut_core.cuts.kernels.lanes",
    "intercut_core.kernels.logdet": "intercut_core.cuts.kernels.logdet",
    "intercut_core.kernels.newton": "intercut_core.cuts.kernels.newton",
    "intercut_core.kernels.polynomial": "intercut_core.cuts.kernels.polynomial",
    "intercut_core.kernels.product": "intercut_core.cuts.kernels.product",
    "intercut_core.kernels.rows": "intercut_core.bounds.propagation",
    "intercut_core.kernels.simd": "intercut_core.compiled.simd",
    "intercut_core.kernels.spins": "intercut_core.bounds.semidefinite.kernels.spins",
    "intercut_core.kernels.swaps": "intercut_core.bounds.design.kernels.swaps",
    "intercut_core.kernels.weights": "intercut_core.bounds.design.kernels.weights",
    "intercut_core.nested": "intercut_core.cuts.nested",
    "intercut_core.products": "intercut_core.cuts.products",
    "intercut_core.reply": "intercut_core.cuts.reply",
    "intercut_core.request": "intercut_core.cuts.request",
    "intercut_core.warmup": "intercut_core.compiled.warmup",
}


class _Forwarder(MetaPathFinder, Loader):
    def __init__(self, moved: dict[str, str]) -> None:
        self._moved = moved

    def find_spec(self, fullname: str, *_: object, **__: object) -> ModuleSpec | None:
        return ModuleSpec(fullname, self) if fullname in self._moved else None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(self._moved[module.__name__])


def forward(moved: dict[str, str]) -> None:
    sys.meta_path.insert(0, _Forwarder(moved))
