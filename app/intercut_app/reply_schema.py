"""The service's replies, for the OpenAPI document. A test holds real replies against these models."""

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

from intercut_core.bounds.reply import Status
from intercut_core.cuts.request import Family


class Closed(BaseModel):
    model_config = ConfigDict(extra="forbid")


class SparseVector(Closed):
    indices: list[int] = Field(description="Rising positions of the nonzeros.")
    values: list[float]


class SparseMatrix(SparseVector):
    indptr: list[int] = Field(description="Cut k has the entries from indptr[k] up to indptr[k + 1].")


class Inequality(Closed):
    """coefficients.point <= rhs."""

    coefficients: list[float] | SparseVector = Field(description="Sparse for `cycle`.")
    rhs: float


class OneCut(Closed):
    family: Family
    violation: float = Field(description="How far the point is inside the free set, or beyond the inequality.")
    coefficients: list[float] | SparseVector | None = Field(
        default=None,
        description="The cut is sum coefficients[j] eta_j >= 1. Sparse if the rays came as CSR.",
    )
    product: int | None = Field(default=None, description="For a product cut, its position in `products`.")
    inequality: Inequality | None = Field(default=None, description="For `tangent`, `base` and `cycle`.")


class Batch(Closed):
    """All cuts of one family, with one entry or row for each."""

    family: Family
    violations: list[float]
    rows: list[float] | SparseMatrix = Field(description="The coefficients: row after row, or as CSR.")
    products: list[int] | None = None
    rhs: list[float] | None = Field(default=None, description="Present when the rows are inequalities.")


class SkippedFamily(Closed):
    family: Family
    reason: str


class CutsReply(Closed):
    status: Literal["separated", "no_cut"]
    cuts: list[OneCut] | None = Field(default=None, description="In the order of `families`.")
    batches: list[Batch] | None = Field(default=None, description="In place of `cuts`, if `batched` was set.")
    skipped: list[SkippedFamily]


class Health(Closed):
    status: Literal["ok"]
    version: str


class ProblemDocument(Closed):
    """An error, as in RFC 9457."""

    type: str
    title: str
    status: int
    detail: str
    field: str | None = Field(default=None, description="The part of the request that is at fault.")
    rule: str | None = Field(default=None, description="The rule that it breaks.")
    line: int | None = Field(default=None, description="Of a file that cannot be read, counting from 1.")


class OpenPart(Closed):
    lower: list[int]
    upper: list[int]
    bound: float
    state: str | None


class BoundsReply(Closed):
    status: Status = Field(description="`optimal` means that `solution` reaches the bound.")
    bound: float | None = Field(description="Valid however early the work stopped. Null if infeasible or skipped.")
    method: str | None
    reason: str | None = Field(description="Why the request was skipped.")
    solution: list[int] | None = Field(description="The best feasible x that was found.")
    value: float | None = Field(description="f at `solution`.")
    point: list[float] | None = Field(description="The relaxation's x.")
    branch: int | None = Field(description="The variable to branch on.")
    state: str | None = Field(description="A hint for later calls: base64 in JSON, and `bin` in MessagePack.")
    parts: list[OpenPart] | None = Field(
        description="With `split`: smaller boxes, most promising first. If the box holds a point that beats both "
        "`value` and the cutoff, one of its best points is in a part."
    )
    nodes: int = Field(description="How many boxes the method bounded.")
    work: float = Field(description="How much work it counted.")
    total_work: float | None = Field(description="An estimate for solving the whole box, if the method can tell.")
    reductions: list[str] = Field(description="What was rewritten, in a few words each.")
    broken_rows: int = Field(description="How many of the rows that were found in penalties `solution` breaks.")
    wants_work: float | None = Field(description="A call on this box with so much work would do better than its parts.")
    continuous: list[float] | None = Field(description="For `indicator_quadratic`: the w that goes with `solution`.")


class SolveResult(Closed):
    """What `intercut solve --json` prints. Values are in the model's own objective and sense."""

    status: str = Field(
        description="`optimal`, `infeasible`, `unbounded`, `inforunbd` or `unproved`; a limit such as `timelimit`, "
        "`gaplimit`, `primallimit` (the target) or `memlimit`; `userinterrupt` if the service stopped; or in a stream, "
        "`running`."
    )
    sense: Literal["maximize", "minimize"]
    primal_bound: float | None = Field(description="The value of the best solution.")
    dual_bound: float | None = Field(description="No solution is better.")
    solution: dict[str, float] | None = Field(description="By name. While running, only if it has improved.")
    solutions: list[Annotated[list[float | dict[str, float]], Field(min_length=2, max_length=2)]] | None = Field(
        description="With `best` or `within`: pairs of a value and its solution, best first. While running, only "
        "now and then."
    )
    conflict: list[str] | None = Field(description="With `explain`: constraints that cannot all hold.")
    description: str | None = Field(description="How the file was understood.")
    warnings: list[str] = Field(description="About the file and the result.")
    message: str | None = Field(description="What went wrong, if anything did.")
    efficiency: float | None = Field(description="A design is at least this share as efficient as the best one.")
    seconds: float = Field(description="Without reading the file and loading the kernels.")
    route: str | None = Field(description="What did the work.")
    reductions: list[str] = Field(description="What was rewritten.")
    nodes: int
    first_lp_bound: float | None
    root_bound: float | None
    separator_seconds: float
    rounds: int
    cuts: int
    failures: int
    reason: str | None = Field(description="Why there are no cuts.")
    bound_method: str | None
    bound_calls: int
    bound_seconds: float
    bound_nodes: int
    bound_reason: str | None = Field(description="Why there are no bounds.")
