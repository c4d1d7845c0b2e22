"""The one definition of the requests on the wire.

A body's fields are the arguments of the class that checks it, with that class's defaults. The service builds its
schemas and limits from this table, and the client its documents.
"""

from collections.abc import Mapping
from typing import Any, Literal, NamedTuple

from intercut_core.bounds.request import METHOD_NAMES, BoundRequest
from intercut_core.cuts.request import Constraint, CutRequest
from intercut_core.functions import Concave, Cut, Entropy, Facility, IndicatorQuadratic, LogDet, Multilinear
from intercut_core.functions.concave import ShapeName


class Field(NamedTuple):
    form: Any  # A name such as "vector", a Literal type, or a Body.
    description: str | None = None
    limit: str | None = None  # The setting that bounds its value, or its number of rows.


class Body(NamedTuple):
    name: str
    owner: type | None
    description: str
    fields: Mapping[str, Field]


_MATRIX = "Dense or as CSR, with a column for each variable and no negative entry."
_LINEAR = Field("vector", "One for each variable, of any sign, such as minus its cost.", "max_variables")
_WIDTH = Field(
    "count",
    "The number of variables. By default, CSR has those of `linear`, or ends at its last index.",
    "max_variables",
)

_SIDES = "One for each row, with null for a missing side."
CONSTRAINTS = Body(
    "ConstraintsBody",
    None,
    "lower <= matrix x <= upper.",
    {
        "matrix": Field(
            "rays", "One row for each constraint and one column for each variable, dense or as CSR.", "max_rays"
        ),
        "lower": Field("sides", _SIDES),
        "upper": Field("sides", _SIDES),
    },
)

FUNCTIONS = {
    Multilinear.kind: Body(
        "MultilinearBody",
        Multilinear,
        "f(x) = constant + the sum of coefficients[k] times the product of x over terms[k].",
        {
            "n": Field("count", "The number of binary variables.", "max_variables"),
            "terms": Field(
                "lists",
                "Each term's variables, counted from 0. Terms may repeat, repeat a variable or be empty. "
                "In the compressed form, term k is indices[indptr[k]:indptr[k + 1]].",
                "max_terms",
            ),
            "coefficients": Field("vector", "One for each term, of any sign."),
            "constant": Field("number"),
        },
    ),
    Cut.kind: Body(
        "CutBody",
        Cut,
        "f(x) = the weight of the edges with exactly one end in x.",
        {
            "n": Field("count", "The number of vertices.", "max_variables"),
            "edges": Field("pairs", "Pairs of vertices, counted from 0. Parallel edges add up.", "max_terms"),
            "weights": Field("vector", "One for each edge, of any sign. All 1 if left out."),
        },
    ),
    LogDet.kind: Body(
        "LogDetBody",
        LogDet,
        "f(x) = logdet(prior + the sum of x_j M_j M_j'). Give exactly one of epsilon and prior.",
        {
            "matrices": Field(
                "blocks",
                "Each M_j is m rows of any number of columns, or a flat vector of m. In the compressed "
                "form, columns[indptr[j]:indptr[j + 1]] are the columns of M_j, each a list of m numbers.",
                "max_design_columns",
            ),
            "epsilon": Field("positive", "The prior is epsilon times the identity."),
            "prior": Field("matrix", "A symmetric positive definite m by m matrix."),
        },
    ),
    Facility.kind: Body(
        "FacilityBody",
        Facility,
        "f(x) = the sum over rows i of the largest weights[i][j] x_j, plus linear.x.",
        {
            "weights": Field("rays", f"A row for each customer or item. {_MATRIX}", "max_terms"),
            "linear": _LINEAR,
            "n": _WIDTH,
        },
    ),
    Concave.kind: Body(
        "ConcaveBody",
        Concave,
        "f(x) = the sum over rows i of weights[i] phi((matrix x)_i), plus linear.x.",
        {
            "matrix": Field("rays", f"A row for each feature or scenario. {_MATRIX}", "max_terms"),
            "shape": Field(ShapeName, "phi(v) is sqrt(v), log(1 + v), 1 - exp(-v) or min(v, 1), in that order."),
            "weights": Field("vector", "One for each row, and none negative. All 1 if left out."),
            "linear": _LINEAR,
            "n": _WIDTH,
        },
    ),
    Entropy.kind: Body(
        "EntropyBody",
        Entropy,
        "f(x) = logdet of the covariance's rows and columns with x_j = 1, plus linear.x. A singular set is infeasible.",
        {
            "covariance": Field("rays", "A symmetric positive semidefinite matrix, dense or as CSR.", "max_variables"),
            "linear": _LINEAR,
        },
    ),
    IndicatorQuadratic.kind: Body(
        "IndicatorQuadraticBody",
        IndicatorQuadratic,
        "f(x) = constant + linear.x + the largest gains.w - w' matrix w over continuous variables w, which x switches "
        "on and off. An x that leaves no feasible w is infeasible. It has bounds, but no cuts.",
        {
            "matrix": Field("rays", "A positive semidefinite matrix, dense or as CSR.", "max_variables"),
            "lower": Field("sides", "For each continuous variable, while it is on. Null is no bound."),
            "upper": Field("sides", "Likewise."),
            "gains": Field("vector", "One for each continuous variable. All 0 if left out."),
            "switches": Field(
                "vector",
                "For each continuous variable, the binary one that makes it 0 by being 0, or -1 if it is always on. "
                "By default, x_i switches w_i.",
            ),
            "constraints": Field(CONSTRAINTS, "With a column for each binary variable, then each continuous one."),
            "linear": Field("vector", "One for each binary variable, such as minus its fee.", "max_variables"),
            "constant": Field("number"),
            "n": Field(
                "count", "The number of binary variables. By default, as `linear` or `switches` has.", "max_variables"
            ),
        },
    ),
}

CUTS = Body(
    "CutsBody",
    CutRequest,
    "A corner (every feasible point is point + the sum of eta_j rays[j], eta >= 0) and what to cut from it.",
    {
        "function": Field("function", "May be left out if only `product` and `cycle` are asked for."),
        "constraint": Field(Constraint, "f(x) >= t, or f(x) >= 0."),
        "point": Field(
            "vector", "x_0 .. x_(n-1), then t (hypograph only), then any further variables.", "max_variables"
        ),
        "rays": Field(
            "rays",
            "One ray a row, laid out as `point`. In CSR form, indptr starts at 0, never falls and ends "
            "at the number of entries; indices come in any order, and repeated ones add up. "
            "May be left out if only `tangent`, `base` and `cycle` are asked for.",
            "max_rays",
        ),
        "products": Field(
            "lists",
            "Lists [y, factor, factor, ...] of positions in `point` of binary variables, the first being "
            "the product of the rest. A factor may be another product's result.",
            "max_terms",
        ),
        "families": Field("families", "Each at most once."),
        "strengthen": Field("flag", "Keep negative coefficients. False gives the paper's coefficients."),
        "batched": Field("reply flag", "Reply with `batches`, a few arrays for each family, in place of `cuts`."),
        "max_cuts": Field("count", "For `cycle`: the most cuts. Linking rows may claim half."),
        "nested": Field("flag", "For `cycle`: use products of products."),
        "work": Field("amount", "For `cycle`: a counted budget for the search."),
        "seed": Field("seed", "For `cycle`: where the search starts."),
    },
)
CYCLE_FIELDS = ("max_cuts", "nested", "work", "seed")  # An earlier release refuses these.

POLYNOMIAL_CONSTRAINT = Body(
    "PolynomialConstraintBody",
    None,
    "lower <= g(x) <= upper.",
    {
        "function": Field("function", "g: a `multilinear` or a `cut` with the objective's n."),
        "lower": Field("number", "Missing if left out."),
        "upper": Field("number", "Missing if left out."),
    },
)

BOUNDS = Body(
    "BoundsBody",
    BoundRequest,
    "Bound the largest f(x) over whole x with lower <= x <= upper and the constraints.",
    {
        "function": Field("function"),
        "lower": Field("limits", "One for each variable. All 0 if left out."),
        "upper": Field("limits", "All 1 if left out. Only `logdet` takes more than 1."),
        "constraints": Field(CONSTRAINTS),
        "method": Field(Literal[METHOD_NAMES], "One that does not fit gives the status `skipped`."),
        "cutoff": Field("number", "The work may stop once bound < cutoff is proved."),
        "work": Field(
            "amount",
            "A counted budget, of roughly a nanosecond a unit, within which the method may branch. "
            "If it is left out, the box is bounded without branching.",
        ),
        "state": Field("state", "From an earlier reply, such as the parent's. Only a hint."),
        "split": Field("flag", "Also return the `parts` of the box that are still open."),
        "seed": Field("seed", "For the method's random choices."),
        "reduce": Field("flag", "First rewrite the problem in ways that keep its optimum."),
        "polynomial_constraints": Field("polynomial rows", "Their terms together count towards max_terms."),
    },
)
