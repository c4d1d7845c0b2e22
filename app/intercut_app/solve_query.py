"""The query of POST /solve: the command line's flags for reading and solving, but none that is code or a path."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError
from starlette.datastructures import QueryParams

from intercut_app.problems import LONGEST_NAME
from intercut_core.bounds.request import METHOD_NAMES
from intercut_core.cuts.request import FAMILIES
from intercut_core.errors import InvalidRequest

Format = Literal[
    "maxcut", "edgelist", "qubo", "coo", "matrix", "design", "csv",
    "lp", "pip", "mps", "qplib", "opb", "wbo", "cip", "nl",
]  # fmt: skip
Count = Annotated[int, Field(ge=1, le=10**9)]
_NOT_OFFERED = {"formula": "is run as code"} | dict.fromkeys(
    ("prior", "start", "checkpoint", "output", "plot", "runs", "certificate"), "names a file"
)


def _flag(description: str, default: Any = None, **limits: Any) -> Any:
    return Field(default, description=description, **limits)


class SolveQuery(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    format: Format | None = _flag("By default `extension` decides, or else the content.")
    extension: str | None = _flag("Of the file's name, such as bq.", pattern=r"^[a-z0-9]{1,10}$")
    sense: Literal["maximize", "minimize"] | None = _flag(
        "Where the file does not say. Default: maximize a cut, and minimize the rest."
    )
    off_diagonal: Literal["once", "twice"] | None = _flag(
        "For QUBOs: whether 'i j w' adds w x_i x_j once, or twice as in x'Qx."
    )
    problem: Count | None = _flag("Which problem of an OR-Library file.")

    choose: int | None = _flag("For designs: how many rows to choose.", ge=0, le=10**9)
    epsilon: float | None = _flag("For designs: the prior is epsilon I. Default for CSV: 1e-6.", gt=0)
    columns: str | None = _flag("For CSV: the columns to use, by name or position, with commas.")
    replicates: Count | None = _flag("For designs: how often a row may be used.")
    keep: str | None = _flag("For designs: runs already made, such as 1,4-6. They count towards `choose`.")
    blocks: str | None = _flag("For designs: the runs in each block, such as 5,5,6.")
    formulation: Literal["compact", "conic"] | None = _flag("For designs. Default: compact.")

    time_limit: float | None = _flag("Seconds, once the file is read. Default and most: max_solve_seconds.", ge=0)
    gap: float = _flag("Stop at this relative gap, such as 0.01.", 0.0, ge=0)
    target: float | None = _flag("Stop once a solution is at least this good.")
    best: Count | None = _flag("Find this many of the best distinct solutions.")
    within: float | None = _flag("Find the solutions that are at most this much worse than the best.", ge=0)
    explain: bool = _flag("If the model is infeasible, name constraints that cannot all hold.", False)
    seed: int = _flag("For every random choice.", 0, ge=0, lt=2**63)
    parallel: Count | Literal["auto"] = _flag("Nodes to bound at a time, up to the service's threads.", "auto")
    reduce: bool = _flag("First rewrite the problem in ways that keep its optimum.", True)

    bounds: str | None = _flag(f"One of {', '.join(METHOD_NAMES)}, none. Default: auto, or none if `cuts` is given.")
    cuts: str | None = _flag(f"none, or a comma-separated list of {', '.join(FAMILIES)}.")
    strengthen: bool = _flag("Keep negative coefficients, where the paper has zeros.", True)
    nested: bool = _flag("Use products of products.", True)
    cycles: bool = _flag("With product cuts, use the cycle family too.", True)
    effort: Literal["auto", "bound"] = _flag("Aim at the shortest solve, or the best root bound.", "auto")
    root_only: bool = _flag("Stop after the root node. Implies effort=bound.", False)
    standalone: bool = _flag("Turn SCIP's own separators off.", False)

    @classmethod
    def of(cls, parameters: QueryParams) -> "SolveQuery":
        """A name may have hyphens, as on the command line, and a switch with no value is on."""
        given: dict[str, str] = {}
        for spelling, value in parameters.multi_items():
            name = spelling.replace("-", "_")[:LONGEST_NAME]
            if name in _NOT_OFFERED:
                raise InvalidRequest(name, f"{_NOT_OFFERED[name]}, so only the command line takes it")
            if name not in cls.model_fields:
                raise InvalidRequest(name, f"is no parameter of POST /solve, which has {', '.join(cls.model_fields)}")
            if name in given:
                raise InvalidRequest(name, "is given more than once")
            given[name] = value or ("true" if cls.model_fields[name].annotation is bool else "")
        try:
            return cls.model_validate(given)
        except ValidationError as error:
            first = error.errors(include_url=False, include_input=False, include_context=False)[0]
            raise InvalidRequest(str(first["loc"][0]), first["msg"]) from None
