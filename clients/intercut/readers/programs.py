"""From a function, or from a model as it was written, to a `Problem`."""

import math
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace

import numpy as np

from intercut.errors import FileFormatError
from intercut.program.algebra import Monomial, Terms, add_to, is_linear, literal, multiplied, nonzero
from intercut.program.constraints import Constraint, Indicator, Product, Unary
from intercut.program.data import Program
from intercut.program.evaluation import Evaluation
from intercut.program.problem import Epigraph, Form, Number, Problem, Sense
from intercut.program.term_arrays import TermArrays
from intercut.readers.models.algebraic import MOST_EXPONENT, AlgebraicModel, Column, Powers, Sum
from intercut.readers.text import FilePath, quoted, read_bytes
from intercut_core.functions import Function

MOST_NEGATIONS = 4  # A product with more is not multiplied out: each gets a variable of its own.
_OBJECTIVE_NAMES = {"lp": "quadobjvar", "pip": "nonlinobjvar"}  # As in SCIP's own readers.


def of_function(function: Function, sense: Sense, names: Iterable[Hashable]) -> Problem:
    def check(found: Evaluation) -> Evaluation:
        return found._replace(value=function.exact_value(found.point[: function.n]))

    program = Program.of(function, 0, 1, maximise=sense == "maximize")
    return Problem(program, dict(enumerate(names)), check=check, function=function)


def of_model(source: AlgebraicModel, path: FilePath, number: Number) -> Problem:
    """A model with no `path` is one that a library stated."""
    return _Translation(source, path, number).problem()


class _Translation:
    def __init__(self, source: AlgebraicModel, path: FilePath, number: Number) -> None:
        self._source, self._path, self._number, self._columns = source, path, number, list(source.columns)
        self._binary = {j for j, column in enumerate(source.columns) if column.is_binary}
        self._constraints, self._products = list[Constraint](), list[Product]()
        self._indicators, self._unaries = list[Indicator](), list[Unary]()
        self._stand_ins: dict[tuple[int, float], int] = {}  # The variable for each negation or power that needs one.
        self._monomials: dict[Powers, Monomial] = {}  # Of single variables. Terms share them, which saves memory.
        self._is_plain = not source.sets  # Whether it has only polynomial constraints and ANDs.

    def problem(self) -> Problem:
        source, name = self._source, _OBJECTIVE_NAMES.get(self._source.kind)
        objective = self._terms(source.objective)
        inside = {p: a for p, a in source.objective.items() if _is_nonlinear(p)} if name else {}
        part = self._terms(source.objective if source.kind == "pip" else inside) if any(inside.values()) else {}
        self._add_constraints()
        self._add_logic()
        lower, upper = np.array([self._limits(j) for j in range(len(self._columns))], np.float64).T
        integral = np.array([column.kind != "continuous" for column in self._columns])
        program = Program(lower, upper, integral, nonzero(objective), source.sense == "maximize", self._constraints)
        program = replace(program, products=self._products, indicators=self._indicators, unaries=self._unaries)
        program = self._with_switches(replace(program, sets=source.sets))
        names: dict[int, Hashable] = {j: column.name for j, column in enumerate(source.columns) if not column.added}
        epigraph = Epigraph(name, part, TermArrays([part])) if name and part else None
        form: Form = "and" if source.kind in ("opb", "wbo") else "nonlinear"
        return Problem(program, names, form, epigraph=epigraph, identity=None if self._is_plain else self._text)

    def _text(self) -> bytes:
        s = self._source
        stated = s.sense, s.objective, s.columns, s.constraints, s.logic, s.sets
        return read_bytes(self._path) if self._path else repr(stated).encode()

    def _add_constraints(self) -> None:
        for row in (row for row in self._source.constraints if not row.optional):
            if row.lower == math.inf or row.upper == -math.inf:
                raise FileFormatError(
                    self._path, row.line, "the constraint has a lower side of +inf or an upper side of -inf"
                )
            sides, name = (self._number(row.lower), self._number(row.upper)), row.name or f"line {row.line}"
            is_tidy = () not in (terms := self._terms(row.terms)) and all(terms.values())
            made = (Constraint if is_tidy else Constraint.of)(terms, *sides, name, row.tolerance)
            self._is_plain &= row.switch is None and row.lower <= row.upper
            if row.switch is None:
                self._constraints.append(made)
            elif is_linear(made.terms):
                self._require_binary([row.switch[0]], row.line, "an indicator")
                self._indicators.append(Indicator(*row.switch, made))
            else:
                raise FileFormatError(self._path, row.line, "a constraint under an indicator must be linear")

    def _add_logic(self) -> None:
        for name, operation, result, operands, line in self._source.logic:
            if not operands:
                raise FileFormatError(self._path, line, f"{operation.upper()} needs a result and at least one operand")
            self._require_binary([result, *operands], line, operation.upper())
            if operation == "and":
                self._products.append(Product(result, tuple(operands)))
                continue
            self._is_plain = False
            for own, sides in [(operands, (0.0, math.inf)), *(([j], (-math.inf, 0.0)) for j in operands)]:
                add_to(terms := Terms({(j,): 1.0 for j in own}), {(result,): -1.0})
                self._constraints.append(Constraint.of(terms, *sides, name))

    def _require_binary(self, variables: Sequence[int], line: int, user: str) -> None:
        if wrong := [self._columns[j].name for j in variables if j not in self._binary]:
            raise FileFormatError(self._path, line, f"{user} needs {quoted(wrong[0])} to be binary")

    def _limits(self, j: int) -> tuple[float, float]:
        """Bounds that cross become a constraint, which any solver finds infeasible."""
        column = self._columns[j]
        if column.lower == math.inf or column.upper == -math.inf:
            raise FileFormatError(self._path, None, f"{quoted(column.name)} has an infinite bound on the wrong side")
        lower, upper = column.limits
        self._is_plain &= lower <= upper and not column.semi
        if column.semi:
            return min(lower, 0), max(upper, 0)
        self._constraints += [Constraint({(j,): 1.0}, lower, math.inf, column.name)] * (lower > upper)
        return min(lower, upper), upper

    def _with_switches(self, program: Program) -> Program:
        """A binary variable switches each semi-continuous one on or off."""
        semi, n = [j for j, column in enumerate(self._columns) if column.semi], len(program.lower)
        wider = program.with_variables(len(semi), integral=True)
        wider.lower[n:], wider.upper[n:] = 0, 1
        for switch, j in enumerate(semi, n):
            for value, sides in enumerate([(0.0, 0.0), self._columns[j].limits]):
                wider.indicators.append(
                    Indicator(switch, value, Constraint({(j,): 1.0}, *sides, self._columns[j].name))
                )
        return wider

    def _terms(self, written: Sum) -> Terms:
        total, known, number = Terms(), self._monomials, self._number
        for powers, coefficient in written.items():
            if (monomial := known.get(powers) or self._monomial(powers)) is not None:
                total[monomial] = total[monomial] + number(coefficient) if monomial in total else number(coefficient)
                continue
            product: Terms = {(): self._number(coefficient)}
            many = sum(j < 0 for j, _ in powers) > MOST_NEGATIONS
            for j, exponent in powers:
                if (j < 0 and many) or exponent not in range(MOST_EXPONENT + 1):
                    j, exponent = (j, 1) if j in self._binary and exponent > 0 else (self._stand_in(j, exponent), 1)
                    self._is_plain = False
                for _ in range(int(exponent)):
                    product = multiplied(product, literal(j), self._binary)
            add_to(total, product)
        return total

    def _monomial(self, powers: Powers) -> Monomial | None:
        """None if it has a negation, or a power of a variable that is not binary."""
        for j, exponent in powers:
            if j < 0 or not (exponent == 1 or (exponent > 0 and j in self._binary)):
                return None
        monomial = tuple([j for j, _ in powers])
        if len(monomial) == 1:
            self._monomials[powers] = monomial
        return monomial

    def _stand_in(self, j: int, exponent: float) -> int:
        if (j, exponent) not in self._stand_ins:
            new = self._stand_ins[j, exponent] = len(self._columns)
            self._columns.append(Column("", "binary") if j < 0 else Column("", lower=-math.inf))
            if j < 0:
                self._binary.add(new)
                self._constraints.append(Constraint({(~j,): 1.0, (new,): 1.0}, 1.0, 1.0))
            else:
                self._unaries.append(Unary(new, literal(j), exponent))
        return self._stand_ins[j, exponent]


def _is_nonlinear(powers: Powers) -> bool:
    return len(powers) > 1 or any(exponent != 1 for _, exponent in powers)
