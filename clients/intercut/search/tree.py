"""The state of a search, as plain data: the boxes that are still open, and the best point so far.

A source's branching keeps only one of several equally good points. That is safe, as nothing else narrows these boxes.
"""

import heapq
import math
from dataclasses import dataclass, field

from intercut_core.arrays import Indices
from intercut_core.bounds.reply import BoundReply, Part

PART_BYTES = 500  # Beside its box and state.

Entry = tuple[float, int, Part]  # The bound negated, and a number that falls.


def _bytes_of(part: Part) -> int:
    return PART_BYTES + 2 * part.lower.nbytes + len(part.state or b"")


@dataclass
class Tree:
    """Values are the function's. A point that beats both `value` and `cutoff` has one as good in an open part.

    An interrupt between any two steps may leave a part open twice, but never loses one.
    """

    most_bytes: float  # Past half of this, new nodes keep no state of their own. Past all, the search goes depth first.
    waiting: list[Entry] = field(default_factory=list)  # A heap, with the best bound first.
    deep: list[Entry] = field(default_factory=list)  # A stack, which comes before the heap.
    taken: dict[int, Part] = field(default_factory=dict)  # Those whose calls are under way.
    solution: Indices | None = None
    value: float = -math.inf
    cutoff: float = -math.inf
    state: bytes | None = None  # That of the first call. It serves the parts that have none.
    added: int = 0
    size: int = 0  # In bytes, of the parts that are not taken.

    def add(self, part: Part) -> None:
        part = part if self.size < self.most_bytes / 2 else part._replace(state=None)
        self.added, self.size = self.added + 1, self.size + _bytes_of(part)
        if self.size < self.most_bytes:
            heapq.heappush(self.waiting, (-part.bound, -self.added, part))
        else:
            self.deep.append((-part.bound, -self.added, part))

    def prune(self, cutoff: float) -> None:
        """A value below `cutoff` is of no further interest."""
        if cutoff > self.cutoff:
            self.cutoff = cutoff
            self.waiting = sorted(entry for entry in self.waiting if entry[2].bound >= cutoff)
            self.deep = [entry for entry in self.deep if entry[2].bound >= cutoff]
            self.taken = {number: part for number, part in self.taken.items() if part.bound >= cutoff}
            self.size = sum(_bytes_of(part) for _, _, part in self.waiting + self.deep)

    def start_again(self, box: Part) -> None:
        """From the whole box, with what is known about it."""
        box, self.state = box._replace(bound=self.bound), None
        self.waiting, self.deep, self.taken, self.size = [(-box.bound, 0, box)], [], {}, _bytes_of(box)

    def restore(self, parts: list[Part], state: bytes | None) -> None:
        """In place of the whole box."""
        self.waiting, self.size, self.state = [], 0, state
        for part in parts:
            if part.bound >= self.cutoff:
                self.add(part)

    def take(self) -> tuple[int, Part]:
        """It stays open until it is replaced or put back."""
        _, number, part = self.deep[-1] if self.deep else self.waiting[0]
        self.taken[number], self.size = part, self.size - _bytes_of(part)
        if self.deep:
            self.deep.pop()
        else:
            heapq.heappop(self.waiting)
        return number, part._replace(state=part.state or self.state)

    def put_back(self) -> None:
        for part in self.taken.values():
            self.add(part)
        self.taken = {}

    def keep(self, reply: BoundReply) -> None:
        if reply.value is not None and reply.value > self.value:
            self.solution, self.value = reply.solution, reply.value

    def replace(self, number: int, reply: BoundReply) -> None:
        """By what the reply leaves open of it. A reply to a part that is no longer taken gives only its solution."""
        self.keep(reply)
        if (box := self.taken.get(number)) is not None:
            self.state = self.state or reply.state
            for part in reversed(reply.parts or []):
                if part.bound >= self.cutoff:
                    self.add(part._replace(bound=min(part.bound, box.bound)))
            del self.taken[number]

    def __len__(self) -> int:
        return len(self.waiting) + len(self.deep) + len(self.taken)

    @property
    def parts(self) -> list[Part]:
        return [*(part for _, _, part in self.waiting + self.deep), *self.taken.values()]

    @property
    def bound(self) -> float:
        """On every point that reaches `cutoff`."""
        waiting = [part.bound for _, _, part in self.waiting[:1] + self.deep]
        return max([self.value, *waiting, *[part.bound for part in self.taken.values()]])
