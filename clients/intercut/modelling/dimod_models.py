"""dimod's models over binary variables, where a spin s is (s + 1) / 2. It does not import dimod."""

import math
from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

import numpy as np

from intercut.program.algebra import Terms, add_to, multiplied
from intercut.readers.objects import from_terms, is_instance
from intercut.readers.problems import Sense
from intercut_core.errors import InvalidRequest
from intercut_core.functions import Multilinear

if TYPE_CHECKING:
    from intercut.modelling.stated import Kind, Stated

MOST_SPINS = 20  # In one term, which has 2^k terms of binary variables.
_KINDS: dict[str, "Kind"] = {"BINARY": "binary", "SPIN": "binary", "INTEGER": "integer", "REAL": "continuous"}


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


def from_constrained(cqm: Any, sense: Sense) -> tuple["Stated", set[Hashable]]:
    """Of a ConstrainedQuadraticModel or a QuadraticModel, with its spins."""
    from intercut.modelling.stated import Stated  # It loads the readers of files.

    stated, spins, forms = Stated(), set[Hashable](), dict[Hashable, Terms]()
    for label in cqm.variables:
        vartype = cqm.vartype(label).name
        j = stated.add_variable(label, _KINDS[vartype], cqm.lower_bound(label), cqm.upper_bound(label))
        forms[label] = _spin(j) if vartype == "SPIN" else {(j,): 1.0}
        spins |= {label} if vartype == "SPIN" else set()

    def terms_of(model: Any) -> Terms:
        total: Terms = {(): float(model.offset)}
        for label, bias in model.iter_linear():
            add_to(total, forms[label], float(bias))
        for first, second, bias in model.iter_quadratic():
            add_to(total, multiplied(forms[first], forms[second], stated.binary), float(bias))
        return total

    objective = terms_of(getattr(cqm, "objective", cqm))
    for label, row in getattr(cqm, "constraints", {}).items():
        excess, relation = terms_of(row.lhs), row.sense.value
        excess[()] -= float(row.rhs)
        if row.lhs.is_soft():
            weight = row.lhs.weight() * (1 if sense == "minimize" else -1)
            add_to(objective, _penalty(stated, str(label), excess, relation, row.lhs.penalty()), weight)
        else:
            stated.add_row(
                str(label), excess, -math.inf if relation == "<=" else 0, math.inf if relation == ">=" else 0
            )
    stated.set_objective(objective, sense)
    return stated, spins


def _penalty(stated: "Stated", name: str, excess: Terms, relation: str, kind: str) -> Terms:
    """A soft row's violation, or its square. With whole data the violation is whole, and so can be written in bits."""
    if relation == "==" and kind == "quadratic":
        return multiplied(excess, excess, stated.binary)
    columns, signs = stated.model.columns, {"<=": [1], ">=": [-1], "==": [1, -1]}[relation]
    whole = all(a.is_integer() and all(columns[j].kind != "continuous" for j in m) for m, a in excess.items())
    most = max(sum(_most(stated, monomial, sign * a) for monomial, a in excess.items() if a) for sign in signs)
    j = stated.add_variable(f"{name} violation", "integer" if whole else "continuous", 0, max(most, 0), added=True)
    for sign in signs:
        stated.add_row(name, {monomial: sign * a for monomial, a in excess.items()} | {(j,): -1.0}, -math.inf, 0)
    return {(j, j) if kind == "quadratic" else (j,): 1.0}


def _most(stated: "Stated", monomial: tuple[int, ...], coefficient: float) -> float:
    ends = [coefficient]
    for j in monomial:
        ends = [end * side if end and side else 0.0 for end in ends for side in stated.model.columns[j].limits]
    return max(ends)
