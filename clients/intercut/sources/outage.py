"""How long a solve waits for a service, and when it tries a failed one again."""

import time

# A call may take this long at first, and twice as long after each failure in a row.
FIRST_PATIENCE_SECONDS = 10.0
MOST_DOUBLINGS = 8
SLOWEST = 4  # A call may take this many times what its work suggests.


class Outage:
    def __init__(self) -> None:
        self._failures = 0
        self._resume = 0.0

    @property
    def ongoing(self) -> bool:
        return time.monotonic() < self._resume

    def timeout(self, remaining: float, expected: float = 0.0) -> float:
        """A hung service may take half of the solve's `remaining` seconds at most, unless the call needs more."""
        patience = max(FIRST_PATIENCE_SECONDS * 2**self._failures, SLOWEST * expected)
        return float(min(patience, max(remaining / 2, SLOWEST * expected), remaining))

    def failed(self, seconds_lost: float) -> None:
        """Rest for a growing multiple of what the failure cost, which bounds the share of time lost."""
        self._failures = min(self._failures + 1, MOST_DOUBLINGS)
        self._resume = time.monotonic() + seconds_lost * 2**self._failures

    def succeeded(self) -> None:
        self._failures = 0
