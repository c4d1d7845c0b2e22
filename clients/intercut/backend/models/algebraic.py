"""A SCIP model for an algebraic model that was read from a file."""

import math
from itertools import product

from pyscipopt import Expr, ExprCons, Variable
from pyscipopt.scip import Term, VarExpr

from intercut.backend.models.scaled import ScaledModel
from intercut.errors import FileFormatError
from intercut.program.precision import scale_for
from intercut.readers.models.algebraic import (
    MOST_EXPONENT,
    MOST_NEGATIONS,
    AlgebraicModel,
    Column,
    Powers,
    Sum,
    WrittenConstraint,
    is_linear,
)
from intercut.readers.text import FilePath, quoted


class FileModel(ScaledModel):
    """`added` has the addresses of the variables that solutions leave out, since they are not the file's."""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.added: set[int] = set()


def build(path: FilePath, source: AlgebraicModel) -> FileModel:
    """In OPB and WBO files each product is an AND constraint. In the others, a row with products is nonlinear."""
    return _Builder(path, source).model


def _finite(side: float) -> float | None:
    return None if math.isinf(side) else side


class _Builder:
    def __init__(self, path: FilePath, source: AlgebraicModel) -> None:
        self.path, self.source, self.model = path, source, FileModel(source.kind)
        self.boolean = source.kind in ("opb", "wbo")
        self.products: dict[tuple[int, ...], Variable] = {}
        self.x = {j: self._variable(column) for j, column in enumerate(source.columns)}
        self._objective()
        for row in source.constraints:
            self._row(row)
        for name, operation, result, operands, line in source.logic:
            if not operands:
                raise FileFormatError(path, line, f"{operation.upper()} needs a result and at least one operand")
            first, *others = (self._binary(j, line, operation.upper()) for j in (result, *operands))
            (self.model.addConsAnd if operation == "and" else self.model.addConsOr)(others, first, name=name)
        for name, size, weights in source.sets:
            add = self.model.addConsSOS1 if size == 1 else self.model.addConsSOS2
            add([self.x[j] for j in weights], list(weights.values()), name=name)

    def _variable(self, column: Column) -> Variable:
        if column.lower == math.inf or column.upper == -math.inf:
            raise FileFormatError(self.path, None, f"{quoted(column.name)} has an infinite bound on the wrong side")
        lower, upper = column.limits
        kind = "B" if column.is_binary else "I" if column.kind == "integer" else "C"
        least, most = (min(lower, 0), max(upper, 0)) if column.semi else (lower, upper)
        if least > most:  # SCIP takes no such bounds, but finds such rows infeasible.
            variable = self.model.addVar(column.name, "C", None, most)
            self.model.addCons(variable >= least)
            self.model.chgVarType(variable, "C" if kind == "C" else "I")
        else:
            variable = self.model.addVar(column.name, kind, _finite(least), _finite(most))
        if column.added:
            self.model.added.add(variable.ptr())
        if column.semi:
            on = self._added(f"{column.name}_on", "B")
            self._switched(variable + 0, lower, upper, on, 1, "")
            self._switched(variable + 0, 0, 0, on, 0, "")
        return variable

    def _added(self, name: str, kind: str) -> Variable:
        variable = self.model.addVar(name, kind, None if kind == "C" else 0)
        self.model.added.add(variable.ptr())
        return variable

    def _binary(self, j: int, line: int, user: str) -> Variable:
        if not self.source.columns[j].is_binary:
            raise FileFormatError(self.path, line, f"{user} needs {quoted(self.source.columns[j].name)} to be binary")
        return self.x[j]

    def _objective(self) -> None:
        terms, sense = self.source.objective, self.source.sense or "minimize"
        if self.boolean or not (inside := self.source.nonlinear_objective):
            self.model.setObjective(self._form(terms), sense)
            return
        name = self.source.objective_name
        t = self._added("objvar", "C") if name is None else self.model.addVar(name, lb=None)
        excess = self._form(inside) - t
        self.model.addCons(excess <= 0 if sense == "minimize" else excess >= 0, name="objective")
        self.model.setObjective(self._form({key: terms[key] for key in terms if key not in inside}) + t, sense)

    def _row(self, row: WrittenConstraint) -> None:
        if row.lower == math.inf or row.upper == -math.inf:
            raise FileFormatError(self.path, row.line, "the row has an infinite side that nothing can reach")
        if row.lower == -math.inf and row.upper == math.inf:
            return
        scale = max(scale_for(row.terms.values()), 1.0)
        terms = row.terms if scale == 1 else {powers: scale * value for powers, value in row.terms.items()}
        form, lower, upper = self._form(terms), scale * row.lower, scale * row.upper
        if row.switch is None:
            needed = not row.optional
            constraint = ExprCons(form, _finite(lower), _finite(upper))
            self.model.addCons(constraint, name=row.name, initial=needed, enforce=needed, check=needed)
        elif all(map(is_linear, terms)):
            switch = self._binary(row.switch[0], row.line, "an indicator")
            self._switched(form, lower, upper, switch, row.switch[1], row.name)
        else:
            raise FileFormatError(self.path, row.line, "a row under an indicator must be linear")

    def _switched(self, form: Expr, lower: float, upper: float, switch: Variable, value: int, name: str) -> None:
        for side, limit in ((form, upper), (-form, -lower)):
            if limit < math.inf:
                row = self.model.addConsIndicator(side <= limit, switch, activeone=bool(value), name=name)
                self.model.added.add(self.model.getSlackVarIndicator(row).ptr())

    def _form(self, terms: Sum) -> Expr:
        plain: dict[Term, float] = {}
        general = []
        for powers, value in terms.items():
            if not value:
                continue
            if self.boolean:
                for term, sign in self._literals(powers):
                    plain[term] = plain.get(term, 0.0) + sign * value
            elif all(exponent % 1 == 0 and exponent <= MOST_EXPONENT for _, exponent in powers):
                plain[Term(*(self.x[j] for j, exponent in powers for _ in range(int(exponent))))] = value
            else:
                general.append(value * math.prod(VarExpr(self.x[j]) ** exponent for j, exponent in powers))
        return sum(general, Expr(plain))

    def _literals(self, powers: Powers) -> list[tuple[Term, int]]:
        """A product of literals as a signed sum of single variables."""
        positive, negated = {j for j, _ in powers if j >= 0}, [j for j, _ in powers if j < 0]
        if any(~j in positive for j in negated):
            return []
        if len(negated) > MOST_NEGATIONS:
            for j in set(negated) - self.x.keys():
                self.x[j] = self._added(f"not_{self.x[~j].name}", "B")
                self.model.addCons(self.x[j] + self.x[~j] == 1)
            positive, negated = positive.union(negated), []
        parts = []
        for choice in product(*(((), (~j,)) for j in negated)):
            factors = tuple(sorted(positive.union(*choice)))
            if len(factors) > 1 and factors not in self.products:
                self.products[factors] = self._added(f"andresultant_{len(self.products)}", "B")
                self.model.addConsAnd([self.x[j] for j in factors], self.products[factors])
            variables = [self.products[factors]] if len(factors) > 1 else [self.x[j] for j in factors]
            parts.append((Term(*variables), -1 if (len(factors) - len(positive)) % 2 else 1))
        return parts
