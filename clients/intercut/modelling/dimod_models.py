"""dimod's models over binary variables, where a spin s is (s + 1) / 2. It does not import dimod."""

import math
import sys
from collections.abc import Hashable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from intercut.modelling.stated import Kind, Stated
from intercut.program.algebra import Terms, add_to, are_integers, multiplied, range_of, variables_of
from intercut.program.constraints import Constraint
from intercut.program.evaluation import Evaluation
from intercut.program.problem import Number, Problem, Sense
from intercut.readers.objects import from_terms, is_instance
from intercut_core.errors import InvalidRequest
from intercut_core.functions import Multilinear

ABSOLUTE_TOLERANCE, RELATIVE_TOLERANCE = 1e-8, 1e-6  # Of dimod's test of feasibility.
MOST_SPINS = 20  # In one term, which has 2^k terms of binary variables.
_KINDS: dict[str, Kind] = {"BINARY": "binary", "SPIN": "binary", "INTEGER": "integer", "REAL": "continuous"}


def is_of_spins(model: Any) -> bool:
    kinds = ("BinaryQuadraticModel", "BinaryPolynomial")
    return any(is_instance(model, "dimod", name) for name in kinds) and model.vartype.name == "SPIN"


def from_bqm(bqm: Any) -> tuple[Multilinear, list[Hashable]]:
    """In double precision, whatever the model's own type."""
    if not (labels := list(bqm.variables)):
        raise InvalidRequest("problem", "has no variables")
    linear, (rows, columns, biases), offset = bqm.to_numpy_vectors(labels)
    linear, biases, offset, own = linear.astype(float), biases.astype(float), float(offset), np.arange(len(labels))
    pairs = np.column_stack([rows, columns]).astype(np.int64)
    if is_of_spins(bqm):
        pulls = np.bincount(pairs.ravel(), np.repeat(biases, 2), len(labels))
        linear, biases, offset = 2 * (linear - pulls), 4 * biases, offset + math.fsum([*biases, *-linear])
    terms = np.concatenate([np.column_stack([own, own]), pairs])
    return Multilinear(len(labels), terms, np.concatenate([linear, biases]), offset), labels


def from_polynomial(polynomial: Any) -> tuple[Multilinear, list[Hashable]]:
    function, labels = from_terms(polynomial)
    if not is_of_spins(polynomial):
        return function, labels
    if polynomial.degree > MOST_SPINS:
        raise InvalidRequest("polynomial", f"has a product of more than {MOST_SPINS} spins")
    total: Terms = {(): function.constant}
    for spins, bias in zip(function.terms.tolist(), function.coefficients.tolist(), strict=True):
        product: Terms = {(): bias}
        for j in spins:
            product = multiplied(product, _spin(j), ())
        add_to(total, product)
    return Multilinear(function.n, list(map(list, total)), list(total.values())), labels


def _spin(j: int) -> Terms:
    return {(j,): 2.0, (): -1.0}


def from_constrained(cqm: Any, sense: Sense, number: Number) -> Problem:
    """Of a ConstrainedQuadraticModel or a QuadraticModel."""
    stated, spins, forms = Stated(number), set[int](), dict[Hashable, Terms]()
    for label in cqm.variables:
        vartype = cqm.vartype(label).name
        j = stated.add_variable(label, _KINDS[vartype], cqm.lower_bound(label), cqm.upper_bound(label))
        forms[label] = _spin(j) if vartype == "SPIN" else {(j,): 1.0}
        spins |= {j} if vartype == "SPIN" else set()

    def terms_of(model: Any) -> Terms:
        total: Terms = {(): number(float(model.offset))}
        for label, bias in model.iter_linear():
            add_to(total, forms[label], number(float(bias)))
        for first, second, bias in model.iter_quadratic():
            add_to(total, multiplied(forms[first], forms[second], stated.binary), number(float(bias)))
        return total

    objective, is_soft = terms_of(getattr(cqm, "objective", cqm)), False
    for label, row in getattr(cqm, "constraints", {}).items():
        excess, relation = terms_of(row.lhs), row.sense.value
        excess[()] -= float(row.rhs)
        if row.lhs.is_soft():
            weight = row.lhs.weight() * (1 if sense == "minimize" else -1)
            is_soft = True
            add_to(objective, _penalty(stated, str(label), excess, relation, row.lhs.penalty()), weight)
            continue
        made = Constraint.of(
            excess, -math.inf if relation == "<=" else 0.0, math.inf if relation == ">=" else 0.0, str(label)
        )
        allowed = ABSOLUTE_TOLERANCE + RELATIVE_TOLERANCE * abs(float(row.rhs))
        stated.add_constraint(made if made.slack <= allowed else replace(made, tolerance=allowed))
    stated.set_objective(objective, sense)
    names = dict(enumerate(cqm.variables))
    problem = replace(stated.problem(), names=names, spins=frozenset(spins), has_our_penalties=is_soft)
    return (
        replace(problem, check=partial(_checked, cqm, problem, number is float))
        if hasattr(cqm, "constraints")
        else problem
    )


def _checked(cqm: Any, problem: Problem, with_value: bool, found: Evaluation) -> Evaluation:
    """By dimod itself. Its energy is the less precise one if the problem's numbers are exact."""
    sample = np.array([list(problem.solution(found.point).values())], np.float64), list(cqm.variables)
    record = sys.modules["dimod"].SampleSet.from_samples_cqm(sample, cqm).record
    if not record.is_feasible[0]:
        return found.refused("a constraint, by dimod's own test", problem.program)
    plain, energy = float(cqm.objective.energy(sample)), float(record.energy[0])
    return found._replace(value=2 * plain - energy if problem.program.maximise else energy) if with_value else found


def _penalty(stated: Stated, name: str, excess: Terms, relation: str, kind: str) -> Terms:
    """A soft constraint's violation, or its square. With integer data it is an integer, which bits can hold."""
    if relation == "==" and kind == "quadratic":
        return multiplied(excess, excess, stated.binary)
    columns, signs = stated.model.columns, {"<=": [1], ">=": [-1], "==": [1, -1]}[relation]
    limits = {j: columns[j].limits for j in variables_of(excess)}
    integer = are_integers(excess.values()) and all(columns[j].kind != "continuous" for j in limits)
    ends = range_of(excess, *({j: own[k] for j, own in limits.items()} for k in (0, 1)))
    most = max(0, *(sign * end for sign in signs for end in ends))
    j = stated.add_variable(f"{name} violation", "integer" if integer else "continuous", 0, most, added=True)
    for sign in signs:
        stated.add_constraint(
            Constraint.of({m: sign * a for m, a in excess.items()} | {(j,): -1.0}, -math.inf, 0.0, name)
        )
    return {(j, j) if kind == "quadratic" else (j,): 1.0}
