"""The query of POST /solve: the command line's flags for reading and solving, but none that is code or a path."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError
from starlette.datastructures import QueryParams

from intercut_app.problems import LONGEST_NAME
from intercut_core.errors import InvalidRequest
from intercut_core.wire.solve_flags import HELP

Format = Literal[
    "maxcut", "edgelist", "qubo", "coo", "matrix", "design", "csv",
    "lp", "pip", "mps", "qplib", "opb", "wbo", "cip", "nl",
]  # fmt: skip
Count = Annotated[int, Field(ge=1, le=10**9)]
_NOT_OFFERED = {"formula": "is run as code"} | dict.fromkeys(
    ("prior", "start", "checkpoint", "output", "plot", "runs", "certificate"), "names a file"
)
_HELP = HELP | {
    "extension": "The extension of the file's name, such as bq. It decides the format as it does on the command line.",
    "time_limit": f"{HELP['time_limit']} The default, and the largest value, is the service's max_solve_seconds.",
    "parallel": "How many nodes to bound at the same time, at most the service's number of threads.",
}


def _describe(schema: dict[str, Any]) -> None:
    for name, field in schema["properties"].items():
        field["description"] = _HELP[name]


class SolveQuery(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, json_schema_extra=_describe)

    format: Format | None = None
    extension: str | None = Field(None, pattern=r"^[a-z0-9]{1,10}$")
    sense: Literal["maximize", "minimize"] | None = None
    off_diagonal: Literal["once", "twice"] | None = None
    problem: Count | None = None

    choose: int | None = Field(None, ge=0, le=10**9)
    epsilon: float | None = Field(None, gt=0)
    columns: str | None = None
    replicates: Count | None = None
    keep: str | None = None
    blocks: str | None = None
    formulation: Literal["compact", "conic"] | None = None

    time_limit: float | None = Field(None, ge=0)
    gap: float = Field(0.0, ge=0)
    target: float | None = None
    best: Count | None = None
    within: float | None = Field(None, ge=0)
    explain: bool = False
    seed: int = Field(0, ge=0, lt=2**63)
    parallel: Count | Literal["auto"] = "auto"
    reduce: bool = True

    bounds: str | None = None
    cuts: str | None = None
    strengthen: bool = True
    nested: bool = True
    cycles: bool = True
    effort: Literal["auto", "bound"] = "auto"
    root_only: bool = False
    standalone: bool = False

    @classmethod
    def of(cls, parameters: QueryParams) -> "SolveQuery":
        """A name may have hyphens, as on the command line, and a switch with no value is on."""
        given: dict[str, str] = {}
        for spelling, value in parameters.multi_items():
            name = spelling.replace("-", "_")[:LONGEST_NAME]
            if name in _NOT_OFFERED:
                raise InvalidRequest(name, f"{_NOT_OFFERED[name]}, so only the command line takes it")
            if name not in cls.model_fields:
                raise InvalidRequest(
                    name, f"is not a parameter of POST /solve. Its parameters are {', '.join(cls.model_fields)}"
                )
            if name in given:
                raise InvalidRequest(name, "is given more than once")
            given[name] = value or ("true" if cls.model_fields[name].annotation is bool else "")
        try:
            return cls.model_validate(given)
        except ValidationError as error:
            first = error.errors(include_url=False, include_input=False, include_context=False)[0]
            raise InvalidRequest(str(first["loc"][0]), first["msg"]) from None
