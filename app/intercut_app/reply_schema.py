"""The service's replies, for the OpenAPI document. A test holds real replies against these models."""

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

from intercut_core.bounds.reply import Status
from intercut_core.cuts.request import Family


class Closed(BaseModel):
    model_config = ConfigDict(extra="forbid")


class SparseVector(Closed):
    indices: list[int] = Field(description="The positions of the nonzeros, in increasing order.")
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
    bound: float | None = Field(
        description="An upper bound, valid however early the work stopped. Null if infeasible or skipped."
    )
    method: str | None
    reason: str | None = Field(description="Why the request was skipped.")
    solution: list[int] | None = Field(description="The best feasible x that was found.")
    value: float | None = Field(description="f at `solution`.")
    point: list[float] | None = Field(description="The solution of the relaxation.")
    branch: int | None = Field(description="The variable to branch on.")
    state: str | None = Field(description="A warm start for later calls: base64 in JSON, and `bin` in MessagePack.")
    parts: list[OpenPart] | None = Field(
        description="With `split`: the open descendants of the node, most promising first. If the node has a solution "
        "that beats both `value` and the cutoff, then one of its best solutions is in a part."
    )
    nodes: int = Field(description="The number of nodes that the method bounded.")
    work: float = Field(description="The work that it used, in the units of the request's `work`.")
    total_work: float | None = Field(description="The estimated work to solve the node, if the method can tell.")
    reductions: list[str] = Field(description="A short description of each reduction that was applied.")
    broken_rows: int = Field(description="How many constraints that were recovered from penalties `solution` violates.")
    wants_work: float | None = Field(
        description="If set, a call on this node with this `work` would beat calls on its parts."
    )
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
    dual_bound: float | None = Field(description="The proven bound. No solution is better than this.")
    solution: dict[str, float] | None = Field(
        description="Values by variable name. In a stream, only when it improves."
    )
    solutions: list[Annotated[list[float | dict[str, float]], Field(min_length=2, max_length=2)]] | None = Field(
        description="With `best` or `within`: pairs of a value and its solution, best first. While running, only "
        "now and then."
    )
    conflict: list[str] | None = Field(description="With `explain`: constraints that cannot all hold.")
    description: str | None = Field(description="How the file was understood.")
    warnings: list[str] = Field(description="Warnings about the file and the result.")
    message: str | None = Field(description="What went wrong, if anything did.")
    efficiency: float | None = Field(
        description="For a design: a lower bound on its efficiency relative to the best one."
    )
    seconds: float = Field(description="The solving time. Reading the file and loading kernels are not counted.")
    route: str | None = Field(description="The method that solved it, such as `semidefinite` or `SCIP`.")
    reductions: list[str] = Field(description="A short description of each reduction that was applied.")
    nodes: int = Field(description="SCIP's nodes, plus the calls of Intercut's search after its first.")
    first_lp_bound: float | None = Field(description="Null if the problem was solved before SCIP solved an LP.")
    root_bound: float | None = Field(description="The dual bound when the root node ended.")
    separator_seconds: float = Field(description="The time spent on cuts.")
    rounds: int = Field(description="The number of separation rounds.")
    cuts: int = Field(description="The number of cuts added.")
    failures: int = Field(description="The number of calls for cuts or bounds that failed.")
    reason: str | None = Field(description="Why there are no cuts.")
    bound_method: str | None = Field(description="The bounding method that was used.")
    bound_calls: int = Field(description="The number of calls for bounds.")
    bound_seconds: float = Field(description="The time spent on bounds.")
    bound_nodes: int = Field(description="The number of nodes that those calls bounded.")
    bound_reason: str | None = Field(description="Why there are no bounds.")
