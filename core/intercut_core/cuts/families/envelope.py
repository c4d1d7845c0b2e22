"""The submodular function g >= f whose envelope G bounds the `submodular` and `cover` free sets."""

from typing import Protocol

from intercut_core.arrays import Floats, Indices
from intercut_core.cuts.families.envelopes.chains import ConcaveEnvelope, EntropyEnvelope, FacilityEnvelope
from intercut_core.cuts.families.envelopes.logdet import LogDetEnvelope
from intercut_core.cuts.families.envelopes.polynomial import PolynomialEnvelope
from intercut_core.cuts.families.job import VIOLATION_TOLERANCE, Job, NoCut, require_no_overflow
from intercut_core.cuts.kernels.newton import NewtonSetup
from intercut_core.rays import SparseRays

# t and g(0) are themselves rounded, which matters when both are large beside their difference.
LEVEL_ROUNDING = 1e-14


class Envelope(Protocol):
    """What the families need to know of g, at the apex x."""

    constant: float  # g(0)
    linear_value: float  # the part of G(x) - g(0) that `coefficients` expects to be taken off the level
    value: float  # G(x) - g(0), the largest s.x over the greedy vertices s
    least_value: float  # the smallest s.x
    size: float  # the magnitude of what was summed to find `value`

    def __init__(self, job: Job, x: Floats) -> None: ...

    @staticmethod
    def tangent(job: Job, x: Floats) -> tuple[float, Floats]:
        """The constant and the slopes of a linear function above f, taken at x. It may raise NoCut."""

    def vertices(self, orders: Indices) -> Floats:
        """The greedy vertex for each order, for a small n."""

    def work(self, rays: SparseRays, moving: int) -> float:
        """An estimate of what `coefficients` costs for all `moving` rays."""

    def coefficients(self, rays: SparseRays, chosen: Indices, search: NewtonSetup, out: Floats) -> None:
        """Write out[j] for each chosen ray j."""


ENVELOPES: dict[str, type[Envelope]] = {
    "multilinear": PolynomialEnvelope,
    "cut": PolynomialEnvelope,
    "logdet": LogDetEnvelope,
    "facility": FacilityEnvelope,
    "concave": ConcaveEnvelope,
    "entropy": EntropyEnvelope,
}


def envelope_of(job: Job, x: Floats) -> Envelope:
    return ENVELOPES[job.function.kind](job, x)


def require_inside(envelope: Envelope, t: float, violation: float) -> None:
    require_no_overflow(violation, envelope.size)
    size = envelope.size + abs(t - envelope.constant)
    if violation <= VIOLATION_TOLERANCE * size + LEVEL_ROUNDING * abs(t):
        raise NoCut(f"the point is not inside the free set: its height above the boundary is {violation:.3g}")
