"""The state of a search, as plain data: the boxes that are still open, and the best point so far.

A source's branching keeps only one of several equally good points. That is safe, as nothing else narrows these boxes.
"""

import heapq
import math
from dataclasses import dataclass, field

from intercut_core.arrays import Indices
from intercut_core.bounds.reply import BoundReply, Part

# A state has some tens of kilobytes. Past this many open parts, new ones share the latest state instead.
MOST_STATES = 5000


@dataclass
class Tree:
    """Values are the function's. A point that beats both `value` and `cutoff` has one as good in an open part."""

    waiting: list[tuple[float, int, Part]] = field(default_factory=list)  # A heap, with the best bound first.
    taken: dict[int, Part] = field(default_factory=dict)  # Those whose calls are under way.
    solution: Indices | None = None
    value: float = -math.inf
    cutoff: float = -math.inf
    added: int = 0

    def add(self, part: Part) -> None:
        self.added += 1
        heapq.heappush(self.waiting, (-part.bound, -self.added, part))

    def prune(self, cutoff: float) -> None:
        """A value below `cutoff` is of no further interest."""
        if cutoff > self.cutoff:
            self.cutoff = cutoff
            self.waiting = sorted(entry for entry in self.waiting if entry[2].bound >= cutoff)
            self.taken = {number: part for number, part in self.taken.items() if part.bound >= cutoff}

    def start_again(self, box: Part) -> None:
        """From the whole box, with what is known about it."""
        bound = self.bound
        self.waiting, self.taken = [(-bound, 0, box._replace(bound=bound))], {}

    def take(self) -> tuple[int, Part]:
        """It stays open until it is replaced or put back."""
        _, number, part = self.waiting[0]
        self.taken[number] = part
        heapq.heappop(self.waiting)
        return number, part

    def put_back(self) -> None:
        for number, part in self.taken.items():
            heapq.heappush(self.waiting, (-part.bound, number, part))
        self.taken = {}

    def keep(self, reply: BoundReply) -> None:
        if reply.value is not None and reply.value > self.value:
            self.solution, self.value = reply.solution, reply.value

    def replace(self, number: int, reply: BoundReply) -> None:
        """By what the reply leaves open of it."""
        self.keep(reply)
        above = self.taken[number].bound
        for part in reversed(reply.parts or []):
            if part.bound >= self.cutoff:
                state = part.state if len(self.waiting) < MOST_STATES else self.waiting[0][2].state
                self.add(part._replace(bound=min(part.bound, above), state=state))
        del self.taken[number]

    @property
    def is_open(self) -> bool:
        return bool(self.waiting or self.taken)

    @property
    def bound(self) -> float:
        """On every point that reaches `cutoff`."""
        return max([self.value, *(part.bound for part in self.taken.values()), *(-b for b, _, _ in self.waiting[:1])])
