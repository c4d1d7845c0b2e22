"""From a file to a SCIP model, and from any such model to a result."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from pyscipopt import Model

from intercut.backend.declared import declare
from intercut.backend.lifecycle import Lifecycle, scip_errors
from intercut.backend.problems import model_of, problem_of
from intercut.backend.runs import afresh
from intercut.options import Options
from intercut.program.starts import Start
from intercut.readers.formats import Format
from intercut.readers.text import FilePath
from intercut.results.outcome import Outcome, Progress
from intercut.scip.attachment import require_unattached
from intercut.solving.entry import solve_problem
from intercut.solving.problems import read_problem, warned
from intercut.sources.base import CutSource


def read_model(path: FilePath, format: Format | None = None, **design_options: Any) -> Model:
    """A model ready for `attach`, from any file that `intercut solve` takes. The keyword options are its flags."""
    return model_of(warned(read_problem(path, format, **design_options)))


def solve(
    model: Model,
    client: CutSource | None,
    *,
    root_only: bool = False,
    standalone: bool = False,
    time_limit: float | None = None,
    on_progress: Callable[[Progress], object] | None = None,
    gap: float = 0.0,
    starts: Sequence[Start] = (),
    on_solution: Callable[[Start, float], object] | None = None,
    **options: Any,
) -> Outcome:
    """Solve a model with the help of `client`, or with SCIP alone if that is None. A solved model starts afresh.

    `root_only` stops before branching and implies effort="bound". `standalone` turns SCIP's own
    separators off, as in the paper. Other options are those of `attach`. Ctrl-C ends the solve with the
    status "userinterrupt". `starts` are solutions by name, and `on_solution` gets each better one with its value.

    The solution is rounded and evaluated on the original problem. If that does not bear out "optimal",
    the problem is solved again in other ways. If those fail too, the status is "unproved", with a warning.
    """
    declared = options.pop("products", ()), options.pop("functions", ())
    named = {"root_only": root_only, "standalone": standalone, "time_limit": time_limit, "gap": gap, "client": client}
    checked = Options.of({"parallel": 1, "progress": on_progress} | options | named)
    checked.refuse_certificate("PySCIPOpt")
    with scip_errors():
        afresh(model)
        if client is None:
            checked, own = replace(checked, bounds="none", cuts=False), Lifecycle.of(model).attachment
            declared = (own.products, own.functions) if own else ((), ())
        else:
            require_unattached(model)
            declared = declare(model, *declared)
        problem = problem_of(model, "given", *declared)
    if time_limit is None and model.getParam("limits/time") < 1e20:
        checked = replace(checked, time_limit=model.getParam("limits/time"))
    return solve_problem(problem, checked, starts=starts, on_solution=on_solution)
