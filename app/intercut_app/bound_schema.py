"""The body and the reply of POST /bounds. Field descriptions become the OpenAPI text."""

from typing import Annotated, Any

from pydantic import Field, WithJsonSchema

from intercut_app.reply_schema import Closed
from intercut_app.request_schema import FunctionBody, Packed, Rays, Strict
from intercut_core.bounds.reply import Status
from intercut_core.bounds.request import Method

Limits = Annotated[Packed, WithJsonSchema({"type": "array", "items": {"type": "integer", "minimum": 0}})]
Sides = Annotated[Packed, WithJsonSchema({"type": "array", "items": {"type": ["number", "null"]}})]
State = Annotated[Any, WithJsonSchema({"type": ["string", "null"], "contentEncoding": "base64"})]


class ConstraintsBody(Strict):
    """lower <= matrix x <= upper."""

    matrix: Rays = Field(description="One row for each constraint and one column for each variable, dense or as CSR.")
    lower: Sides = Field(default=None, description="One for each row, with null for a missing side.")
    upper: Sides = Field(default=None, description="One for each row, with null for a missing side.")


class BoundsBody(Strict):
    """Bound the largest f(x) over whole x with lower <= x <= upper and the constraints."""

    function: Annotated[FunctionBody, Field(discriminator="kind")]
    lower: Limits = Field(default=None, description="One for each variable. All 0 if left out.")
    upper: Limits = Field(default=None, description="All 1 if left out. Only `logdet` takes more than 1.")
    constraints: ConstraintsBody | None = None
    method: Method = Field(default="auto", description="One that does not fit gives the status `skipped`.")
    cutoff: float | None = Field(default=None, description="The work may stop once bound < cutoff is proved.")
    work: float | None = Field(
        default=None,
        ge=0,
        description="A counted budget, of roughly a nanosecond a unit, within which the method may branch. "
        "If it is left out, the box is bounded without branching.",
    )
    state: State = Field(default=None, description="From an earlier reply, such as the parent's. Only a hint.")
    split: bool = Field(default=False, description="Also return the `parts` of the box that are still open.")
    seed: int = Field(default=0, ge=0, description="For the method's random choices.")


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
