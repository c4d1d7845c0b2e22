"""What a solve's child process tells the service: lines of four fields, with tabs between them.

They are the kind, a small JSON object, and the JSON of `solution` and of `solutions`. The last two can be very long,
so the service passes them on unread. They are null if they have not changed.
"""

import json
from typing import Any, Literal, NamedTuple

# The solve goes on, or has ended. Or the request is bad, the memory ran out, SCIP failed, or Intercut has a fault.
Kind = Literal["running", "result", "refused", "memory", "failed", "fault"]
BODY, QUERY = "body", "query.json"  # The files in the folder that the child is given.
NULL = b"null"


class Frame(NamedTuple):
    kind: str
    fields: dict[str, Any]
    solution: bytes = NULL
    solutions: bytes = NULL

    @classmethod
    def of(cls, line: bytes) -> "Frame":
        kind, fields, solution, solutions = line.rstrip().split(b"\t")
        return cls(kind.decode(), json.loads(fields), solution, solutions)

    def after(self, earlier: "Frame") -> "Frame":
        """With the solutions that have not changed."""
        pairs = zip(self[2:], earlier[2:], strict=True)
        return Frame(self.kind, self.fields, *(old if new == NULL else new for new, old in pairs))

    def since(self, earlier: "Frame") -> "Frame":
        """Without them."""
        pairs = zip(self[2:], earlier[2:], strict=True)
        return Frame(self.kind, self.fields, *(NULL if new is old else new for new, old in pairs))

    @property
    def document(self) -> bytes:
        """One JSON object, on one line."""
        head = json.dumps(self.fields).encode()[:-1]
        return b"".join((head, b', "solution": ', self.solution, b', "solutions": ', self.solutions, b"}\n"))


def frame_line(kind: Kind, document: dict[str, Any]) -> bytes:
    fields = dict(document)
    parts = (fields, fields.pop("solution", None), fields.pop("solutions", None))
    return "\t".join([kind, *map(json.dumps, parts)]).encode() + b"\n"
