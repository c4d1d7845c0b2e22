"""Reads a nonlinear constraint as a polynomial.

PySCIPOpt shows only quadratic ones, and drops their constant. So this calls the read-only functions of SCIP's
public C interface, in the library that PySCIPOpt has loaded.
"""

import ctypes
from collections.abc import Container, Mapping
from ctypes import POINTER, c_char_p, c_double, c_int, c_void_p
from functools import cache
from pathlib import Path
from types import SimpleNamespace

import pyscipopt

from intercut.program.algebra import NotPolynomial, Terms, add_to, literal, multiplied

HIGHEST_POWER = 16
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
}


@cache
def _library() -> SimpleNamespace | None:
    """Linux and macOS find SCIP's symbols through the extension module. Windows needs SCIP's own file."""
    extension = Path(pyscipopt.scip.__file__)
    for path in (extension, *extension.parent.parent.glob("[Pp]y[Ss][Cc][Ii][Pp][Oo]pt*/*scip*.dll")):
        try:
            library = ctypes.PyDLL(str(path))
            functions = {name: getattr(library, name) for name in _RESULTS}
        except (OSError, AttributeError):
            continue
        for name, function in functions.items():
            function.argtypes, function.restype = [c_void_p], _RESULTS[name]
        return SimpleNamespace(**functions)
    return None


class ExpressionReader:
    """`numbers` has each variable's number by its address. What cannot be read raises `NotPolynomial`."""

    def __init__(self, numbers: Mapping[int, int], binary: Container[int]) -> None:
        self._numbers, self._binary = numbers, binary
        self._kinds: dict[int, bytes] = {}

    @property
    def _scip(self) -> SimpleNamespace:
        if (library := _library()) is None:
            raise NotPolynomial
        return library

    def negated(self, variable: pyscipopt.Variable) -> int:
        """The literal of a negated binary variable."""
        if variable.getStatus() != "NEGATED":
            raise NotPolynomial
        number = self._numbers.get(self._scip.SCIPvarGetNegationVar(variable.ptr()))
        if number is None or number not in self._binary:
            raise NotPolynomial
        return ~number

    def polynomial(self, constraint: pyscipopt.Constraint) -> Terms:
        try:
            return self._read(self._scip, self._scip.SCIPgetExprNonlinear(constraint.ptr()))
        except RecursionError:
            raise NotPolynomial from None

    def _read(self, scip: SimpleNamespace, node: int) -> Terms:
        handler = scip.SCIPexprGetHdlr(node)
        kind = self._kinds.get(handler) or self._kinds.setdefault(handler, scip.SCIPexprhdlrGetName(handler))
        if kind == b"var":
            if (number := self._numbers.get(scip.SCIPgetVarExprVar(node))) is None:
                raise NotPolynomial
            return literal(number)
        if kind == b"val":
            return {(): scip.SCIPgetValueExprValue(node)}
        count = scip.SCIPexprGetNChildren(node)
        children = [self._read(scip, child) for child in scip.SCIPexprGetChildren(node)[:count]]
        if kind == b"sum":
            total: Terms = {(): scip.SCIPgetConstantExprSum(node)}
            for child, coefficient in zip(children, scip.SCIPgetCoefsExprSum(node)[:count], strict=True):
                add_to(total, child, coefficient)
            return total
        if kind == b"prod":
            product: Terms = {(): scip.SCIPgetCoefExprProduct(node)}
        elif kind == b"pow" and (power := scip.SCIPgetExponentExprPow(node)) in range(HIGHEST_POWER + 1):
            product, children = {(): 1.0}, children * int(power)
        else:
            raise NotPolynomial
        for child in children:
            product = multiplied(product, child, self._binary)
        return product
