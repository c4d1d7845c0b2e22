"""What the result of a design may claim."""

import warnings
from dataclasses import replace

from intercut.errors import PrecisionWarning
from intercut.program.data import Program
from intercut.program.evaluation import efficiency
from intercut.results.outcome import Outcome
from intercut_core.arrays import Floats
from intercut_core.grid import IMPRECISE


def with_efficiency(outcome: Outcome, program: Program, point: Floats, scale: float = 1.0) -> Outcome:
    """The program's objective is `scale` times the outcome's."""
    design, value, bound = program.hypograph, outcome.primal_bound, outcome.dual_bound
    if design is None or value is None or bound is None:
        return outcome
    if doubt := design.function.doubt(point[design.x].round().astype(int)):
        warnings.warn(f"The design is not proved: {IMPRECISE.format(doubt)}. Raise the prior.", PrecisionWarning, 3)
        bound += program.sign * doubt * abs(program.costs[design.t]) / scale
        outcome = replace(outcome, dual_bound=bound, status=outcome.status.replace("optimal", "unproved"))
    return replace(outcome, efficiency=efficiency(program, value * scale, bound * scale))
