"""A problem as a front door hands it over: its program, and the way back to the user's own terms."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

from intercut.collector import collector_paused
from intercut.program.algebra import Terms, exact
from intercut.program.data import Program
from intercut.program.evaluation import Evaluation, value_of
from intercut.program.precision import needs_exact_numbers
from intercut.program.term_arrays import TermArrays
from intercut_core.arrays import Floats
from intercut_core.functions import Function

Sense = Literal["maximize", "minimize"]
# How SCIP is given products of binary variables: with linear constraints, as ANDs or as they are. "conic" is the
# paper's model of a design, and "given" is a model of the user's, which is solved in place.
Form = Literal["linearised", "and", "nonlinear", "conic", "given"]
Number = Callable[[float], float]  # `float`, or `exact`.


class Epigraph(NamedTuple):
    """SCIP's readers name a variable for this part of the objective, and solutions that list it suit them."""

    name: str
    part: Terms
    arrays: TermArrays  # Of that part.


@dataclass(frozen=True, eq=False)
class Problem:
    program: Program
    names: dict[int, Hashable]  # The variables that a solution lists, by number.
    form: Form = "linearised"
    spins: frozenset[int] = frozenset()  # The user's s is the binary variable (s + 1) / 2 here.
    epigraph: Epigraph | None = None
    check: Callable[[Evaluation], Evaluation] | None = None  # Of a feasible point, on the user's own model.
    identity: Callable[[], Program | bytes] | None = None  # In the place of `stored`.
    function: Function | None = None  # The objective, if it was given as one.
    model: Any = None  # SCIP's, if the program was read from one.
    file: Any = None  # The `ForScip` that SCIP read it from, if it did.
    objective_limit: float | None = None  # A solution must be better than this to count at all.
    description: str = ""  # How it was understood, for the user to check.
    warnings: Sequence[str] = ()
    hints: Sequence[Mapping[Any, Any]] = ()  # A library's warm starts, by name. Each may be partial or infeasible.
    as_stated: Callable[[], Program] | None = None  # With the constraints that became bounds, if any did.
    has_our_penalties: bool = False  # The translation wrote soft constraints as penalties.

    @property
    def sense(self) -> Sense:
        return "maximize" if self.program.maximise else "minimize"

    def stored(self) -> Program | bytes:
        """What a checkpoint knows it by. An epigraph counts as a variable, with its constraint last."""
        if self.identity is not None or self.epigraph is None:
            return self.program if self.identity is None else self.identity()
        program = self.program.with_epigraph(self.epigraph.part)
        return replace(program, constraints=[*program.constraints[1:], program.constraints[0]])

    def solution(self, point: Floats) -> dict[Any, float]:
        x, integral = point.tolist(), self.program.integral
        values = {name: round(x[j]) if integral[j] else x[j] for j, name in self.names.items()}
        values |= {self.names[j]: 2 * values[self.names[j]] - 1 for j in self.spins}
        if self.epigraph is not None:
            values[self.epigraph.name] = value_of(self.epigraph.part, self.epigraph.arrays, point, x)
        return values


@collector_paused()
def precisely(translate: Callable[[Number], Problem], *, expanded: bool = False) -> Problem:
    """In floats, unless they lose too much, as they do in the square of a large integer.

    A model that is `expanded` has no product of sums.
    """
    problem = translate(float)
    if not needs_exact_numbers(problem.program, expanded=expanded):
        return problem
    return replace(translate(exact), identity=problem.stored)
