"""The functions of SCIP's public C interface that PySCIPOpt lacks, in the library that it has loaded."""

import ctypes
from ctypes import POINTER, c_char_p, c_double, c_int, c_void_p, py_object
from functools import cache
from pathlib import Path
from types import SimpleNamespace

import pyscipopt

# Each takes only addresses.
_RESULTS = {
    "SCIPgetExprNonlinear": c_void_p,
    "SCIPexprGetHdlr": c_void_p,
    "SCIPexprhdlrGetName": c_char_p,
    "SCIPexprGetNChildren": c_int,
    "SCIPexprGetChildren": POINTER(c_void_p),
    "SCIPgetVarExprVar": c_void_p,
    "SCIPgetValueExprValue": c_double,
    "SCIPgetCoefsExprSum": POINTER(c_double),
    "SCIPgetConstantExprSum": c_double,
    "SCIPgetCoefExprProduct": c_double,
    "SCIPgetExponentExprPow": c_double,
    "SCIPvarGetNegationVar": c_void_p,
    "SCIPvarGetNegationConstant": c_double,
    "SCIPgetIndVarPseudoboolean": c_void_p,
    "SCIPgetLinearConsPseudoboolean": c_void_p,
    "SCIPisStopped": c_int,
}
_pointer_in = ctypes.PYFUNCTYPE(c_void_p, py_object, c_char_p)(("PyCapsule_GetPointer", ctypes.pythonapi))


@cache
def library() -> SimpleNamespace | None:
    """Linux and macOS find SCIP's symbols through the extension module. Windows needs SCIP's own file."""
    extension = Path(pyscipopt.scip.__file__)
    for path in (extension, *extension.parent.parent.glob("[Pp]y[Ss][Cc][Ii][Pp][Oo]pt*/*scip*.dll")):
        try:
            loaded = ctypes.PyDLL(str(path))
            functions = {name: getattr(loaded, name) for name in _RESULTS}
        except (OSError, AttributeError):
            continue
        for name, function in functions.items():
            function.argtypes, function.restype = [c_void_p] * (1 + name.endswith("Pseudoboolean")), _RESULTS[name]
        return SimpleNamespace(**functions)
    return None


def address(model: pyscipopt.Model) -> int:
    return int(_pointer_in(model.to_ptr(give_ownership=False), b"scip"))


def is_stopped(model: pyscipopt.Model) -> bool:
    """By Ctrl-C, an interrupt, or any limit but those on nodes. Without the library, SCIP must be left to tell."""
    return (scip := library()) is None or bool(scip.SCIPisStopped(address(model)))
