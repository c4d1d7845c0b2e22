"""From each kind of plain problem to its `Program`."""

import math
from collections.abc import Hashable, Sequence

import numpy as np

from intercut.program.algebra import NotPolynomial, Terms, add_to, literal, multiplied, nonzero
from intercut.program.data import Constraint, Product, Program
from intercut.readers.models.algebraic import MOST_EXPONENT, MOST_NEGATIONS, AlgebraicModel, Sum
from intercut.readers.problems import Counts, Sense
from intercut_core.functions import Cut, Multilinear

Named = tuple[Program | None, dict[int, Hashable]]


def of_function(function: Cut | Multilinear, sense: Sense, names: Sequence[Hashable]) -> Named:
    return Program.of(function, 0, 1, maximise=sense == "maximize"), dict(enumerate(names))


def of_design(design: Counts, offset: float) -> tuple[Program, dict[int, Hashable]]:
    n, program = design.function.n, Program.of(design.function, design.lower, design.upper)
    program.objective[()] = offset
    program.constraints.append(Constraint({(j,): 1.0 for j in range(n)}, float(design.choose), float(design.choose)))
    return program, {j: f"x{j + 1}" for j in range(n)}


def of_model(source: AlgebraicModel) -> Named:
    """There is no program if the model has more than polynomial rows and ANDs, or a limit that nothing can meet."""
    columns, rows = source.columns, [row for row in source.constraints if not row.optional]
    binary = {j for j, column in enumerate(columns) if column.is_binary}
    limits = [column.limits for column in columns]
    ands = [logic for logic in source.logic if logic.operation == "and" and logic.operands]
    if (
        source.sets
        or any(column.semi for column in columns)
        or any(row.switch is not None for row in rows)
        or len(ands) < len(source.logic)
        or not all(binary.issuperset([logic.result, *logic.operands]) for logic in ands)
        or any(
            not -math.inf < upper >= lower < math.inf for lower, upper in limits + [(r.lower, r.upper) for r in rows]
        )
    ):
        return None, {}
    try:
        objective = _terms(source.objective, binary)
        made = [_row(_terms(row.terms, binary), row.lower, row.upper) for row in rows]
    except NotPolynomial:
        return None, {}
    names: dict[int, Hashable] = {j: column.name for j, column in enumerate(columns) if not column.added}
    integral, maximise = [column.kind != "continuous" for column in columns], source.sense == "maximize"
    if (name := source.objective_name) is not None and (inside := source.nonlinear_objective):
        t, part = len(columns), _terms(inside, binary)
        add_to(objective, part, -1.0)
        objective[t,], part[t,], names[t] = 1.0, -1.0, name
        made.append(_row(part, *((0.0, math.inf) if maximise else (-math.inf, 0.0))))
        limits, integral = [*limits, (-math.inf, math.inf)], [*integral, False]
    lower, upper = np.array(limits, np.float64).T
    products, hidden = [Product(logic.result, tuple(logic.operands)) for logic in ands], np.zeros(len(limits), np.bool_)
    return Program(lower, upper, np.array(integral), nonzero(objective), maximise, made, products, hidden), names


def _row(terms: Terms, lower: float, upper: float) -> Constraint:
    constant = terms.pop((), 0.0)
    return Constraint(nonzero(terms), lower - constant, upper - constant)


def _terms(written: Sum, binary: set[int]) -> Terms:
    total: Terms = {}
    for powers, coefficient in written.items():
        if all(j >= 0 and (exponent == 1 or (exponent > 0 and j in binary)) for j, exponent in powers):
            monomial = tuple([j for j, _ in powers])
            total[monomial] = total.get(monomial, 0.0) + coefficient
            continue
        if sum(j < 0 for j, _ in powers) > MOST_NEGATIONS:
            raise NotPolynomial
        product: Terms = {(): coefficient}
        for j, exponent in powers:
            if exponent not in range(MOST_EXPONENT + 1):
                raise NotPolynomial
            for _ in range(int(exponent)):
                product = multiplied(product, literal(j), binary)
        add_to(total, product)
    return total
