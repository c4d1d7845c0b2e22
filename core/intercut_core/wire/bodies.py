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
_LINEAR = Field(
    "vector", "A linear term for each variable, which is added to f. A cost is a negative entry.", "max_variables"
)
_WIDTH = Field(
    "count",
    "The number of variables. By default, a CSR matrix has as many columns as `linear` has entries, or else ends at "
    "its largest index.",
    "max_variables",
)

_SIDES = "One number for each constraint, or null where the constraint has no such side."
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
            "lower": Field("sides", "The lower bound of each continuous variable while it is on, or null for none."),
            "upper": Field("sides", "The upper bound of each continuous variable while it is on, or null for none."),
            "gains": Field("vector", "A linear term for each continuous variable. All 0 if left out."),
            "switches": Field(
                "vector",
                "For each continuous variable, the index of the binary variable that switches it on, or -1 if it is "
                "always on. "
                "By default, x_i switches w_i.",
            ),
            "constraints": Field(CONSTRAINTS, "With a column for each binary variable, then each continuous one."),
            "linear": Field(
                "vector", "A linear term for each binary variable. A fee is a negative entry.", "max_variables"
            ),
            "constant": Field("number"),
            "n": Field(
                "count",
                "The number of binary variables. By default it follows from `linear` or `switches`.",
                "max_variables",
            ),
        },
    ),
}

CUTS = Body(
    "CutsBody",
    CutRequest,
    "A corner polyhedron, and the function or products to cut with. Every feasible point must equal point + the sum "
    "of eta_j rays[j] for some eta >= 0.",
    {
        "function": Field("function", "May be left out if only `product` and `cycle` are asked for."),
        "constraint": Field(Constraint, "`hypograph` means f(x) >= t, and `superlevel` means f(x) >= 0."),
        "point": Field(
            "vector",
            "The LP point: x_0 to x_(n-1), then t (for a hypograph only), then any further variables.",
            "max_variables",
        ),
        "rays": Field(
            "rays",
            "One row for each ray, with the same layout as `point`. In CSR form, indptr starts at 0, never decreases "
            "and ends at the number of entries. Indices may come in any order, and repeated ones add up. "
            "May be left out if only `tangent`, `base` and `cycle` are asked for.",
            "max_rays",
        ),
        "products": Field(
            "lists",
            "Each is a list [y, factor, factor, ...] of positions in `point`. It says that the binary variable y is "
            "the product of the binary factors. A factor may be another product's result.",
            "max_terms",
        ),
        "families": Field("families", "The cut families to try. Name each at most once."),
        "strengthen": Field("flag", "Keep negative coefficients. False gives the paper's coefficients."),
        "batched": Field("reply flag", "Reply with `batches`, a few arrays for each family, in place of `cuts`."),
        "max_cuts": Field(
            "count", "For `cycle`: the largest number of cuts. Up to half may be McCormick inequalities."
        ),
        "nested": Field("flag", "For `cycle`: also use products that are the product of two others."),
        "work": Field("amount", "For `cycle`: a limit on the search, in counted operations."),
        "seed": Field("seed", "For `cycle`: the seed that decides where the search starts."),
    },
)
CYCLE_FIELDS = ("max_cuts", "nested", "work", "seed")  # An earlier release refuses these.

POLYNOMIAL_CONSTRAINT = Body(
    "PolynomialConstraintBody",
    None,
    "lower <= g(x) <= upper.",
    {
        "function": Field("function", "g: a `multilinear` or a `cut` with the objective's n."),
        "lower": Field("number", "Leave it out if there is no lower side."),
        "upper": Field("number", "Leave it out if there is no upper side."),
    },
)

BOUNDS = Body(
    "BoundsBody",
    BoundRequest,
    "Asks for an upper bound on f(x) over the integer x that satisfy lower <= x <= upper and the constraints.",
    {
        "function": Field("function"),
        "lower": Field("limits", "The lower bound of each variable. All 0 if left out."),
        "upper": Field("limits", "The upper bound of each variable. All 1 if left out. Only `logdet` allows more."),
        "constraints": Field(CONSTRAINTS),
        "method": Field(Literal[METHOD_NAMES], "The bounding method. If it does not fit, the status is `skipped`."),
        "cutoff": Field("number", "Usually the incumbent's value. The work may stop once the bound is below it."),
        "work": Field(
            "amount",
            "A deterministic limit on the effort, in units of roughly a nanosecond. Within it, the method may branch. "
            "If it is left out, the node is bounded without branching.",
        ),
        "state": Field(
            "state", "A warm start from an earlier reply, such as the parent's. Any state gives a valid bound."
        ),
        "split": Field("flag", "Also return `parts`, the descendants of this node that are still open."),
        "seed": Field("seed", "The seed of the method's random choices."),
        "reduce": Field("flag", "First rewrite the problem in ways that keep its optimum."),
        "polynomial_constraints": Field("polynomial rows", "Their terms count towards the limit max_terms."),
    },
)
