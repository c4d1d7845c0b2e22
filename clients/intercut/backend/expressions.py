"""Reads a nonlinear constraint as a polynomial, in which a new variable stands for each function such as exp.

PySCIPOpt shows only quadratic ones, and drops their constant. So this calls SCIP's C interface.
"""

from collections.abc import Container, Mapping
from functools import partial
from types import SimpleNamespace

import pyscipopt

from intercut.backend import native
from intercut.program.algebra import NotPolynomial, Terms, multiplied
from intercut.program.constraints import FUNCTIONS, Unary
from intercut.program.nesting import Reading, added, terms_of_tree
from intercut.program.problem import Number

HIGHEST_POWER = 16


class ExpressionReader:
    """`numbers` has each variable's number by its address. What cannot be read raises `NotPolynomial`."""

    def __init__(self, numbers: Mapping[int, int], binary: Container[int], number: Number) -> None:
        self._numbers, self._binary, self._number = numbers, binary, number
        self.unaries: list[Unary] = []
        self._kinds: dict[int, bytes] = {}

    @property
    def _scip(self) -> SimpleNamespace:
        if (library := native.library()) is None:
            raise NotPolynomial
        return library

    def literal(self, variable: pyscipopt.Variable) -> int:
        """Its number, or the negation of x if it is 1 - x."""
        if variable.ptr() in self._numbers:
            return self._numbers[variable.ptr()]
        if variable.getStatus() != "NEGATED":
            raise NotPolynomial
        number = self._numbers.get(self._scip.SCIPvarGetNegationVar(variable.ptr()))
        if number is None or self._scip.SCIPvarGetNegationConstant(variable.ptr()) != 1:
            raise NotPolynomial
        return ~number

    def hard_row(self, model: pyscipopt.Model, constraint: pyscipopt.Constraint) -> int | None:
        """The address of a pseudo-Boolean constraint's linear row. None if the constraint is soft."""
        arguments = native.address(model), constraint.ptr()
        soft = self._scip.SCIPgetIndVarPseudoboolean(*arguments)
        return None if soft else int(self._scip.SCIPgetLinearConsPseudoboolean(*arguments) or 0)

    def polynomial(self, constraint: pyscipopt.Constraint) -> Terms:
        return terms_of_tree(self._scip.SCIPgetExprNonlinear(constraint.ptr()), partial(self._read, self._scip))

    def _read(self, scip: SimpleNamespace, node: int) -> Terms | Reading:
        handler = scip.SCIPexprGetHdlr(node)
        kind = self._kinds.get(handler) or self._kinds.setdefault(handler, scip.SCIPexprhdlrGetName(handler))
        if kind == b"var":
            if (number := self._numbers.get(scip.SCIPgetVarExprVar(node))) is None:
                raise NotPolynomial
            return {(number,): self._number(1.0)}
        if kind == b"val":
            return {(): self._number(scip.SCIPgetValueExprValue(node))}
        return self._operation(scip, node, kind)

    def _operation(self, scip: SimpleNamespace, node: int, kind: bytes) -> Reading:
        count, children = scip.SCIPexprGetNChildren(node), []
        for argument in scip.SCIPexprGetChildren(node)[:count]:
            children.append((yield argument))
        if kind == b"sum":
            total: Terms = {(): self._number(scip.SCIPgetConstantExprSum(node))}
            for child, coefficient in zip(children, scip.SCIPgetCoefsExprSum(node)[:count], strict=True):
                total = added(total, child, coefficient)
            return total
        if kind == b"prod":
            product: Terms = {(): scip.SCIPgetCoefExprProduct(node)}
        elif kind == b"pow" and (power := scip.SCIPgetExponentExprPow(node)) in range(HIGHEST_POWER + 1):
            product, children = {(): 1.0}, children * int(power)
        elif kind == b"pow" or kind.decode() in FUNCTIONS:
            result = len(self._numbers) + len(self.unaries)
            self.unaries.append(Unary(result, children[0], power if kind == b"pow" else kind.decode()))
            return {(result,): self._number(1.0)}
        else:
            raise NotPolynomial
        for child in children:
            product = multiplied(product, child, self._binary)
        return product
