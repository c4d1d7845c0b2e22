"""Designing an experiment from a pandas DataFrame of candidate runs."""

from collections.abc import Hashable, Iterable
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from intercut.backend.design.model import DesignModel
from intercut.backend.problems import model_of
from intercut.errors import refuse_unknown
from intercut.options import OPTIONS, Options
from intercut.readers.experiment import Experiment, Wanted, experiment_of
from intercut.readers.formula import model_matrix_of
from intercut.readers.problems import BLOCK_COLUMN
from intercut.results.outcome import Outcome
from intercut.solving.entry import solve_problem
from intercut.solving.problems import warned
from intercut.sources.base import CutSource
from intercut_core.arrays import Floats
from intercut_core.errors import InvalidRequest

if TYPE_CHECKING:
    from pandas import DataFrame

_DESIGN = ("replicates", "keep", "epsilon", "prior", "blocks")


class PlannedExperiment(NamedTuple):
    """`runs` has the table's own index and columns, and a row for each run. It is empty if no design was found."""

    runs: "DataFrame"
    efficiency: float | None
    outcome: Outcome


def experiment_model(
    table: "DataFrame",
    formula: str,
    choose: int | None = None,
    *,
    replicates: int = 1,
    keep: Iterable[Hashable] = (),
    epsilon: float | None = None,
    prior: Floats | None = None,
    blocks: Iterable[int] | None = None,
) -> DesignModel:
    """The D-optimal design model of `choose` runs. `model.x` counts the runs of each row, in order.

    formula: such as "dose + I(dose**2) + metal", with an intercept. It is evaluated as code.
    keep: index labels of runs that are already made. They count towards `choose`.
    blocks: the number of runs in each block, in place of `choose`. `model.x` then has all rows for each block in turn.
    """
    given = locals()
    model: DesignModel = model_of(
        warned(_experiment(table, formula, choose, **{name: given[name] for name in _DESIGN}))
    )
    return model


def plan_experiment(
    table: "DataFrame",
    formula: str,
    choose: int | None = None,
    *,
    client: CutSource | None = None,
    time_limit: float | None = 60,
    **options: Any,
) -> PlannedExperiment:
    """Solve the problem of `experiment_model` with `options`: in this process, unless a client is given.

    With `blocks`, the runs have a column "block", which counts from 1.

    >>> from pandas import DataFrame
    >>> plan_experiment(DataFrame({"dose": [1, 2, 3, 4, 5]}), "dose + I(dose**2)", 3).runs["dose"].tolist()
    [1, 3, 5]
    """
    refuse_unknown(options, (*_DESIGN, *OPTIONS))
    design = {name: options.pop(name) for name in _DESIGN if name in options}
    warned(experiment := _experiment(table, formula, choose, **design))
    experiment.require_room_for_blocks("blocks", table)
    outcome = solve_problem(experiment, Options.of(options | {"client": client, "time_limit": time_limit}))
    candidates, blocks = experiment.runs(outcome.solution.values()) if outcome.solution else (np.zeros(0, int),) * 2
    runs = table.iloc[candidates].assign(**{BLOCK_COLUMN: blocks + 1} if experiment.blocks else {})
    return PlannedExperiment(runs, outcome.efficiency, outcome)


def _experiment(table: "DataFrame", formula: str, choose: int | None, **design: Any) -> Experiment:
    epsilon, prior, kept = design.get("epsilon"), design.get("prior"), []
    model = model_matrix_of(table, formula, has_prior=epsilon is not None or prior is not None)
    for label in design.get("keep", ()):
        if len(places := table.index.get_indexer_for([label])) != 1 or places[0] < 0:
            raise InvalidRequest("keep", f"{label!r} is not the label of exactly one row")
        kept.append(int(places[0]))
    return experiment_of(
        model, Wanted.checked(choose, design.get("replicates", 1), kept, design.get("blocks")), epsilon, prior
    )
