"""The tree of a proof. Its steps wait in a temporary file, and are written out in the checker's order at the end."""

import hashlib
import json
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain
from typing import BinaryIO

from intercut.certificates.proving.steps import Leaf, Step
from intercut.checker.file import FORMAT, LINE_BYTES, VERSION, Claim, last_line

Span = tuple[int, int]  # The start and the length of some lines.


@dataclass(slots=True, eq=False)
class Subtree:
    """After its `narrowing` comes its `leaf`, or else its `branch` and its children. One of those proves `bound`."""

    bound: float = math.inf
    narrowing: Span = (0, 0)
    leaf: Span = (0, 0)
    branch: Span = (0, 0)
    children: tuple["Subtree", ...] = ()
    left_out: float = -math.inf  # The bound on the points that are in no child.
    leaf_bound: float = math.inf


def _line(step: Step) -> bytes:
    return json.dumps(step, separators=(",", ":")).encode() + b"\n"


class Tree:
    def __init__(self, spool: BinaryIO) -> None:
        self._spool, self.root = spool, Subtree()

    def _stored(self, lines: bytes) -> Span:
        return self._spool.seek(0, 2), self._spool.write(lines)

    def bound_by(self, subtree: Subtree, narrowing: Iterable[Step], leaf: Leaf) -> None:
        """A leaf that is too long for the checker bounds nothing."""
        subtree.narrowing = self._stored(b"".join(map(_line, narrowing)))
        if len(line := _line(leaf.step)) <= LINE_BYTES:
            subtree.leaf, subtree.leaf_bound = self._stored(line), leaf.bound
            subtree.bound = leaf.bound

    def divide(
        self, subtree: Subtree, steps: list[Step], count: int, left_out: float = -math.inf
    ) -> tuple[Subtree, ...]:
        subtree.branch, subtree.left_out = self._stored(b"".join(map(_line, steps))), left_out
        subtree.children = tuple(Subtree() for _ in range(count))
        return subtree.children

    def pruned(self) -> float:
        """The best bound of the whole tree. A subtree keeps its children only if they beat its leaf."""
        subtrees = [self.root]
        for subtree in subtrees:
            subtrees += subtree.children
        for subtree in reversed(subtrees):
            below = max(subtree.left_out, max((child.bound for child in subtree.children), default=math.inf))
            subtree.bound = min(subtree.leaf_bound, below)
            subtree.children *= below < subtree.leaf_bound
        return self.root.bound

    def _steps(self) -> Iterator[bytes]:
        waiting = [self.root]
        while waiting:
            subtree = waiting.pop()
            waiting += reversed(subtree.children)
            for start, length in (subtree.narrowing, subtree.branch if subtree.children else subtree.leaf):
                self._spool.seek(start)
                yield self._spool.read(length)

    def lines(self, claim: Claim) -> Iterator[bytes]:
        """Of the certificate, once the tree is `pruned`."""
        told = {name: None if value is None else str(value) for name, value in claim._asdict().items()}
        digest, first = hashlib.sha256(), json.dumps({"format": FORMAT, "version": VERSION} | told).encode() + b"\n"
        for lines in chain([first], self._steps()):
            digest.update(lines)
            yield lines
        yield last_line(digest.hexdigest())
