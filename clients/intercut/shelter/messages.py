"""What passes between the two processes: pickles, each after its length."""

import io
import pickle
from typing import IO, Any, Literal, NamedTuple

from intercut_core.budget import checkpoint

GREETING = b"intercut shelter\n"  # Whatever Python prints as it starts comes before it.


class Message(NamedTuple):
    """`changes` are to the fields of the statistics, which both sides hold."""

    kind: Literal["task", "call", "result", "error", "refusal"]
    body: Any
    changes: dict[str, Any]


class _Buffer(io.BytesIO):
    def write(self, data: Any) -> int:
        checkpoint()  # A large model takes seconds.
        return super().write(data)


def packed(message: Message) -> bytes:
    pickle.dump(message, buffer := _Buffer(), pickle.HIGHEST_PROTOCOL)
    return buffer.getvalue()


def send(stream: IO[bytes], data: bytes) -> None:
    stream.write(len(data).to_bytes(8))
    stream.write(data)
    stream.flush()


def receive(stream: IO[bytes]) -> bytes:
    """Raises EOFError if the other process is gone."""
    if len(head := stream.read(8)) == 8 and len(data := stream.read(size := int.from_bytes(head))) == size:
        return data
    raise EOFError
