"""A model that gives SCIP its objective in a size that suits SCIP's tolerances, and its user the user's units."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from pyscipopt import Expr, Model

from intercut.backend.lifecycle import Lifecycle
from intercut.program.precision import scale_for


def _in_user_units(name: str) -> Callable[..., Any]:
    """For a method that returns a value of the objective."""
    plain = getattr(Model, name)

    @wraps(plain)
    def method(model: "ScaledModel", *arguments: Any, **options: Any) -> Any:
        scale = model.objective_scale
        value = _unscaled(model, plain, *arguments, **options)
        return value if scale == 1 or model.isInfinity(abs(value)) else value / scale

    return method


def _unscaled(model: "ScaledModel", plain: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
    """PySCIPOpt's methods call each other, and must then see SCIP's own numbers."""
    scale, model.objective_scale = model.objective_scale, 1.0
    try:
        return plain(model, *arguments, **options)
    finally:
        model.objective_scale = scale


def _raising(name: str) -> Callable[..., Any]:
    """For a method that runs plug-ins: it raises what they met."""
    plain = getattr(Model, name)

    @wraps(plain)
    def method(model: Model) -> Any:
        with Lifecycle.of(model).raising():
            return plain(model)

    return method


class ScaledModel(Model):  # type: ignore[misc]
    """SCIP's objective is `objective_scale` times the user's. That is a power of two, and 1 for ordinary numbers."""

    objective_scale = 1.0

    getObjVal = _in_user_units("getObjVal")
    getSolObjVal = _in_user_units("getSolObjVal")
    getPrimalbound = _in_user_units("getPrimalbound")
    getDualbound = _in_user_units("getDualbound")
    getDualboundRoot = _in_user_units("getDualboundRoot")
    getObjoffset = _in_user_units("getObjoffset")
    getObjlimit = _in_user_units("getObjlimit")

    optimize = _raising("optimize")
    optimizeNogil = _raising("optimizeNogil")
    solveConcurrent = _raising("solveConcurrent")
    presolve = _raising("presolve")

    def setObjective(self, expr: Any, sense: str = "minimize", clear: Any = "true") -> None:
        if isinstance(expr, Expr) and clear:
            self.objective_scale = scale_for(value for term, value in expr.terms.items() if len(term))
        _unscaled(
            self, Model.setObjective, expr if self.objective_scale == 1 else expr * self.objective_scale, sense, clear
        )

    def getObjective(self) -> Expr:
        return Model.getObjective(self) * (1 / self.objective_scale)

    def addObjoffset(self, offset: float, solutions: bool = False) -> None:
        Model.addObjoffset(self, offset * self.objective_scale, solutions)

    def setObjlimit(self, objlimit: float) -> None:
        Model.setObjlimit(self, objlimit if self.isInfinity(abs(objlimit)) else objlimit * self.objective_scale)

    def addVar(
        self,
        name: str = "",
        vtype: str = "C",
        lb: Any = 0.0,
        ub: Any = None,
        obj: Any = 0.0,
        *more: Any,
        **options: Any,
    ) -> Any:
        return Model.addVar(self, name, vtype, lb, ub, (obj or 0.0) * self.objective_scale, *more, **options)


def objective_scale(model: Model) -> float:
    return model.objective_scale if isinstance(model, ScaledModel) else 1.0
