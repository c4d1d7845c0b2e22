"""A request for cuts, and the checks that let everything below it trust its input."""

from collections.abc import Sequence
from typing import Any, Literal, get_args

from numpy.typing import ArrayLike

from intercut_core import arrays
from intercut_core.arrays import Floats, IndexLists
from intercut_core.budget import checkpoint
from intercut_core.errors import InvalidRequest
from intercut_core.functions.function import Function, checked_function
from intercut_core.rays import Rays, checked_rays, ray_count

Family = Literal["submodular", "cover", "split", "product", "tangent", "base", "cycle"]
Constraint = Literal["hypograph", "superlevel"]

FAMILIES: tuple[Family, ...] = get_args(Family)
INEQUALITY_FAMILIES: tuple[Family, ...] = ("tangent", "base", "cycle")
PRODUCT_FAMILIES: tuple[Family, ...] = ("product", "cycle")
DEFAULT_MAX_CUTS = 1000
MAX_COVER_VARIABLES = 12  # A minimal cover has C(n, n / 2) facets: 924 here.
_CONSTRAINTS = get_args(Constraint)


def checked_families(families: Sequence[str]) -> tuple[Family, ...]:
    if not isinstance(families, list | tuple) or not families:
        raise InvalidRequest("families", "must be a list of one or more family names")
    for family in families:
        if family not in FAMILIES:
            raise InvalidRequest("families", f"{str(family)[:40]!r} is not one of {', '.join(FAMILIES)}")
    if len(set(families)) < len(families):
        raise InvalidRequest("families", "must name each family once at most")
    return tuple(families)


def _checked_products(value: Any, width: int) -> IndexLists:
    products = IndexLists.checked("products", value, width)
    if (products.lengths < 3).any():
        raise InvalidRequest("products", "each product must list its result and at least two factors")
    checkpoint()
    results = products.indices[products.indptr[:-1]]
    if (products.indices == results[products.owners]).sum() > len(products):
        raise InvalidRequest("products", "a product's result must not be one of its own factors")
    return products


class CutRequest:
    """The checked arguments of `cuts`. Building one raises `InvalidRequest` on bad input."""

    def __init__(
        self,
        *,
        point: ArrayLike,
        function: Function | None = None,
        rays: Any = None,
        constraint: str = "hypograph",
        products: Any = None,
        families: Sequence[str] = ("submodular",),
        strengthen: bool = False,
        max_cuts: int = DEFAULT_MAX_CUTS,
        nested: bool = True,
        work: float | None = None,
        seed: int = 0,
    ) -> None:
        self.families = checked_families(families)
        if constraint not in _CONSTRAINTS:
            raise InvalidRequest("constraint", "must be 'hypograph' or 'superlevel'")
        self.strengthen, self.nested = arrays.flag("strengthen", strengthen), arrays.flag("nested", nested)
        self.max_cuts, self.work, self.seed = arrays.count("max_cuts", max_cuts), arrays.work(work), arrays.seed(seed)
        self.constraint = constraint
        self.hypograph = constraint == "hypograph"
        self.point = arrays.vector("point", point)
        self.function = function
        self._check_function()

        if rays is None and any(family not in INEQUALITY_FAMILIES for family in self.families):
            raise InvalidRequest("rays", "are required, unless only tangent, base and cycle are asked for")
        self.rays: Rays = checked_rays([] if rays is None else rays, len(self.point))
        self.ray_count = ray_count(self.rays)

        if products is None and not set(self.families).isdisjoint(PRODUCT_FAMILIES):
            raise InvalidRequest("products", "are required by the product and cycle families")
        self.products = None if products is None else _checked_products(products, len(self.point))

    def _check_function(self) -> None:
        if self.function is None:
            if not set(self.families) <= set(PRODUCT_FAMILIES):
                raise InvalidRequest("function", "is required, unless only product and cycle are asked for")
        elif len(self.point) < checked_function(self.function, for_cuts=True).n + self.hypograph:
            layout = f"{self.function.n} variables" + (", then t" if self.hypograph else "")
            raise InvalidRequest("point", f"must hold the function's {layout}, but has {len(self.point)} entries")

    def x_and_t(self, n: int) -> tuple[Floats, float]:
        """The point's parts. A superlevel set is the hypograph's slice at t = 0."""
        return self.point[:n], float(self.point[n]) if self.hypograph else 0.0
