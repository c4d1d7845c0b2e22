"""The parts of the OpenAPI document that FastAPI cannot derive."""

from typing import Any

from fastapi import FastAPI
from pydantic.json_schema import models_json_schema

from intercut_app.problems import PROBLEM_JSON
from intercut_app.reply_schema import BoundsReply, CutsReply, ProblemDocument, SolveResult
from intercut_app.request_schema import BoundsBody, CutsBody
from intercut_app.solve_query import SolveQuery
from intercut_core.wire.codecs import JSON, MESSAGEPACK, NDJSON

INTRODUCTION = (
    "Cuts and bounds for 0-1 nonlinear optimisation. `POST /cuts` separates an LP point with the intersection cuts of "
    "Xu and Liberti (arXiv 2302.14020). `POST /bounds` gives a dual bound and a solution for one branch-and-bound "
    "node. `POST /solve` solves a problem file. Every function is maximised, indices start at 0, and the service "
    "keeps nothing between requests."
)

# Each of these is an example of both routes.
_SUBMODULAR: dict[str, dict[str, Any]] = {
    "Two customers and three facilities": {"kind": "facility", "weights": [[3, 1, 0], [0, 2, 4]]},
    "The square roots of two features, as CSR, with costs": {
        "kind": "concave",
        "matrix": {"indptr": [0, 2, 4], "indices": [0, 1, 1, 2], "values": [4, 5, 1, 3]},
        "shape": "sqrt",
        "linear": [0, -0.5, 0],
    },
    "The entropy of three sensors": {"kind": "entropy", "covariance": [[2, 1, 0], [1, 2, 0], [0, 0, 5]]},
}


def _submodular_examples(**fields: Any) -> dict[str, dict[str, Any]]:
    return {own["kind"]: {"summary": text, "value": {"function": own, **fields}} for text, own in _SUBMODULAR.items()}


EXAMPLES: dict[str, dict[str, Any]] = {
    "cut": {
        "summary": "Max cut on a triangle",
        "value": {
            "function": {"kind": "cut", "n": 3, "edges": [[0, 1], [1, 2], [0, 2]]},
            "point": [0.5, 0.5, 0.5, 3],
            "rays": [[1, 0, 0, -1], [1, -1, 0, 0], [0, 0, 0, -1], [1, 1, 1, 1]],
            "strengthen": True,
        },
    },
    "multilinear": {
        "summary": "A multilinear constraint f(x) >= 0",
        "value": {
            "function": {
                "kind": "multilinear",
                "n": 3,
                "terms": [[0], [0, 1], [0, 1, 2]],
                "coefficients": [1, 2, -4],
                "constant": -1,
            },
            "constraint": "superlevel",
            "point": [0.75, 0.5, 0.25],
            "rays": [[1, 0, 0], [0, 1, 0], [0, 0, -1], [-1, 0, 0]],
            "strengthen": True,
        },
    },
    "logdet": {
        "summary": "D-optimal design with two candidates",
        "value": {
            "function": {"kind": "logdet", "matrices": [[1, 0], [1, 1]], "epsilon": 1},
            "point": [0.5, 0.5, 2],
            "rays": [[1, 0, 0], [0, -1, 0], [0, 0, -1]],
            "strengthen": True,
        },
    },
    **_submodular_examples(point=[0.5, 0.5, 0, 6], rays=[[1, -1, 0, 0], [0, -1, 1, 0], [0, 0, 0, -1]], strengthen=True),
    "product": {
        "summary": "One product, y = x0 x1",
        "value": {
            "products": [[2, 0, 1]],
            "point": [0.5, 0.5, 0],
            "rays": [[1, 0, 1], [-1, 0, 0], [1, 1, 0]],
            "families": ["product"],
            "strengthen": True,
        },
    },
    "cycle": {
        "summary": "The odd cycle of a triangle's three products",
        "value": {
            "products": [[3, 0, 1], [4, 1, 2], [5, 0, 2]],
            "point": [0.5, 0.5, 0.5, 0, 0, 0],
            "families": ["cycle"],
        },
    },
}

BOUND_EXAMPLES: dict[str, dict[str, Any]] = {
    "cut": {
        "summary": "Max cut on a triangle",
        "value": {"function": {"kind": "cut", "n": 3, "edges": [[0, 1], [1, 2], [0, 2]]}},
    },
    "multilinear": {
        "summary": "The best two of four, with the last one ruled out",
        "value": {
            "function": {"kind": "multilinear", "n": 4, "terms": [[0, 1], [1, 2], [2, 3]], "coefficients": [2, 3, 5]},
            "upper": [1, 1, 1, 0],
            "constraints": {"matrix": [[1, 1, 1, 1]], "lower": [2], "upper": [2]},
            "work": 1e8,
        },
    },
    "cubic": {
        "summary": "A cubic, by elimination",
        "value": {
            "function": {"kind": "multilinear", "n": 3, "terms": [[0], [0, 1], [0, 1, 2]], "coefficients": [1, 2, -4]},
            "method": "elimination",
        },
    },
    **_submodular_examples(constraints={"matrix": [[1, 1, 1]], "upper": [2]}, work=1e8),
    "indicator_quadratic": {
        "summary": "The least variance of two assets out of three, with at least 20% in each",
        "value": {
            "function": {
                "kind": "indicator_quadratic",
                "matrix": [[4, 1, 0], [1, 2, 0], [0, 0, 6]],
                "lower": [0.2, 0.2, 0.2],
                "upper": [1, 1, 1],
                "constraints": {"matrix": [[0, 0, 0, 1, 1, 1]], "lower": [1], "upper": [1]},
            },
            "constraints": {"matrix": [[1, 1, 1]], "upper": [2]},
            "work": 1e8,
        },
    },
}

# The replies to the first example of each route.
CUTS_REPLY = {
    "status": "separated",
    "cuts": [{"family": "submodular", "violation": 3.0, "coefficients": [1.0, 4 / 3, 1 / 3, -1 / 3]}],
    "skipped": [],
}
BOUNDS_REPLY = {
    "status": "optimal",
    "bound": 2.0,
    "method": "elimination",
    "solution": [0, 0, 1],
    "value": 2.0,
    "point": [0.0, 0.0, 1.0],
    "nodes": 1,
    "work": 1e5,
    "reductions": ["3 dominated variables contracted"],
    "broken_rows": 0,
} | dict.fromkeys(("reason", "branch", "state", "parts", "total_work", "wants_work", "continuous"))

_ERRORS = {
    400: "The body is not complete JSON or MessagePack.",
    401: "The service has a token, and the request does not carry it.",
    406: "Accept allows neither JSON nor MessagePack.",
    408: "The body did not arrive before the deadline.",
    413: "The body is too large.",
    415: "Content-Type is neither JSON nor MessagePack.",
    422: "A field breaks a rule or a limit.",
    503: "The service is full or stopping: see Retry-After. Or the deadline passed, and `field` says so.",
}
_REFERENCE = "#/components/schemas/{model}"


def _schema(model: type) -> dict[str, Any]:
    return {"schema": {"$ref": _REFERENCE.format(model=model.__name__)}}


def problem_responses(*statuses: int) -> dict[int | str, dict[str, Any]]:
    content = {PROBLEM_JSON: _schema(ProblemDocument)}
    return {status: {"description": _ERRORS[status], "content": content} for status in statuses or _ERRORS}


OPTIONAL_TOKEN: dict[str, Any] = {"security": [{}, {"bearer": []}]}
_DEADLINE = {
    "name": "X-Deadline-Seconds",
    "in": "header",
    "description": "Stop work after this long (1 s at least), if the service's own deadline is later.",
    "schema": {"type": "number", "exclusiveMinimum": 0},
}


def _operation(
    body: type, examples: dict[str, Any], reply: type, example: dict[str, Any], description: str
) -> dict[str, Any]:
    """The routes read their own bodies, to keep to the limits, so FastAPI cannot derive this part."""
    content = {JSON: _schema(body) | {"examples": examples}, MESSAGEPACK: _schema(body)}
    answer = {
        "description": description,
        "content": {JSON: _schema(reply) | {"example": example}, MESSAGEPACK: _schema(reply)},
    }
    parts = {"requestBody": {"required": True, "content": content}, "responses": {"200": answer}}
    return OPTIONAL_TOKEN | {"parameters": [_DEADLINE]} | parts


CUTS_OPERATION = _operation(CutsBody, EXAMPLES, CutsReply, CUTS_REPLY, "The cuts, and the families that gave none.")
BOUNDS_OPERATION = _operation(BoundsBody, BOUND_EXAMPLES, BoundsReply, BOUNDS_REPLY, "The bound, or why there is none.")

SOLVE_ERRORS = problem_responses(401, 406, 408, 413, 415, 422, 503)
SOLVE_ERRORS[406]["description"] = f"Accept allows neither {JSON} nor {NDJSON}."
SOLVE_ERRORS[415]["description"] = "The body is a multipart form, or has a Content-Encoding other than gzip."
SOLVE_ERRORS[422]["description"] = "A parameter breaks a rule. Or the file cannot be read, and `line` says where."
SOLVE_EXAMPLE = "Maximize\n gain: a + b + c + [ 6 a * c ] / 2\nSubject To\n two: a + b + c <= 2\nBinary\n a b c\nEnd\n"


def _parameter(name: str, schema: dict[str, Any]) -> dict[str, Any]:
    """A query has no null."""
    kinds = [own for own in schema.get("anyOf", ()) if own != {"type": "null"}]
    plain = {key: value for key, value in schema.items() if key not in ("anyOf", "title", "description")}
    plain |= {"anyOf": kinds} if len(kinds) > 1 else kinds[0] if kinds else {}
    plain |= {"enum": sorted(plain["enum"])} if "enum" in plain else {}  # Its order depends on what was imported.
    return {"name": name, "in": "query", "description": schema["description"], "schema": plain}


SOLVE_OPERATION = OPTIONAL_TOKEN | {
    "parameters": [_parameter(*named) for named in SolveQuery.model_json_schema()["properties"].items()],
    "requestBody": {
        "required": True,
        "content": {
            "text/plain": {"schema": {"type": "string"}, "example": SOLVE_EXAMPLE},
            "application/octet-stream": {"schema": {"type": "string", "format": "binary"}},
        },
    },
    "responses": {
        "200": {
            "description": f"The result. As {NDJSON}, each line is such an object, and the last is the result.",
            "content": {JSON: _schema(SolveResult), NDJSON: _schema(SolveResult)},
        }
    },
}


def add_components(app: FastAPI) -> None:
    generate = app.openapi

    def document() -> dict[str, Any]:
        result = generate()
        components = result.setdefault("components", {})
        if "securitySchemes" not in components:
            models = (CutsBody, CutsReply, BoundsBody, BoundsReply, SolveResult, ProblemDocument)
            _, schemas = models_json_schema([(model, "validation") for model in models], ref_template=_REFERENCE)
            components.setdefault("schemas", {}).update(schemas["$defs"])
            # FastAPI drops the nulls of an example.
            result["paths"]["/bounds"]["post"]["responses"]["200"]["content"][JSON]["example"] = BOUNDS_REPLY
            components["securitySchemes"] = {"bearer": {"type": "http", "scheme": "bearer"}}
        return result

    app.openapi = document  # type: ignore[method-assign]
