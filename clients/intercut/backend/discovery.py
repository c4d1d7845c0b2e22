"""Finds the products and functions of a presolved model."""

from collections.abc import Iterator, Sequence

from pyscipopt import Model, Variable

from intercut.backend.declared import DeclaredFunction
from intercut.backend.lp import LP
from intercut.options import Options
from intercut.separation.structure import Affine, Structure, StructureBuilder
from intercut_core.cuts.request import PRODUCT_FAMILIES


def _and_constraints(model: Model) -> Iterator[list[Variable]]:
    """Presolve turns binary products in nonlinear, PIP and OPB constraints into these."""
    for constraint in model.getConss():
        if constraint.getConshdlrName() == "and" and not (constraint.isLocal() or constraint.isModifiable()):
            yield [model.getResultantAnd(constraint), *model.getVarsAnd(constraint)]


def discover(
    model: Model,
    lp: LP,
    products: Sequence[Sequence[Variable]],
    functions: Sequence[DeclaredFunction],
    options: Options,
) -> Structure:
    """Anything that needs a variable outside the LP is left out."""
    builder = StructureBuilder(len(lp.variables))
    known: dict[int, Affine | None] = {}

    def expressions(variables: Sequence[Variable], *, original: bool) -> list[Affine]:
        found = []
        for variable in variables:
            address = variable.ptr()
            if address not in known:
                known[address] = lp.expression(model.getTransformedVar(variable) if original else variable)
            if (expression := known[address]) is None:
                return []
            found.append(expression)
        return found

    for original, source in ((False, _and_constraints(model)), (True, products)):
        for product in source:
            if found := expressions(product, original=original):
                builder.add_product(found[0], found[1:])
    for declared in functions:
        if found := expressions(declared.variables, original=True):
            builder.add_function(declared.function, found)
    # Beside product cuts, one dense cut for a whole polynomial only slows the LP, so it must be asked for.
    if any(family not in PRODUCT_FAMILIES for family in options.families or ()):
        for form in lp.pushed_forms():
            builder.add_linear(form)
    return builder.build(nested=options.nested)
