"""Designing an experiment from a pandas DataFrame of candidate runs."""

from collections.abc import Hashable, Iterable
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from intercut.readers.formula import experiment_of
from intercut.results.outcome import Outcome
from intercut.scip.models.design import DesignModel, design_model
from intercut.scip.solving import solve
from intercut.sources.base import CutSource
from intercut.sources.local import Local
from intercut_core.arrays import Floats
from intercut_core.errors import InvalidRequest

if TYPE_CHECKING:
    from pandas import DataFrame


class PlannedExperiment(NamedTuple):
    """`runs` has the table's own index and columns, and a row for each run. It is empty if no design was found."""

    runs: "DataFrame"
    efficiency: float | None
    outcome: Outcome


def experiment_model(
    table: "DataFrame",
    formula: str,
    choose: int,
    *,
    replicates: int = 1,
    keep: Iterable[Hashable] = (),
    epsilon: float | None = None,
    prior: Floats | None = None,
) -> DesignModel:
    """The D-optimal design model of `choose` runs. `model.x` counts the runs of each row, in order.

    formula: such as "dose + I(dose**2) + metal", with an intercept. It is evaluated as code.
    keep: index labels of runs that are already made. They count towards `choose`.
    """
    kept = []
    for label in keep:
        if len(places := table.index.get_indexer_for([label])) != 1 or places[0] < 0:
            raise InvalidRequest("keep", f"{label!r} is not the label of exactly one row")
        kept.append(int(places[0]))
    experiment = experiment_of(table, formula, choose, kept, epsilon, prior)
    model = design_model(experiment.function, choose, replicates=replicates, keep=kept)
    model.addObjoffset(experiment.offset)
    return model


def plan_experiment(
    table: "DataFrame",
    formula: str,
    choose: int,
    *,
    client: CutSource | None = None,
    time_limit: float | None = 60,
    **options: Any,
) -> PlannedExperiment:
    """Build `experiment_model` with `options`, and solve it: in this process, unless a client is given.

    >>> from pandas import DataFrame
    >>> plan_experiment(DataFrame({"dose": [1, 2, 3, 4, 5]}), "dose + I(dose**2)", 3).runs["dose"].tolist()
    [1, 3, 5]
    """
    model = experiment_model(table, formula, choose, **options)
    model.hideOutput()
    outcome = solve(model, client or Local(), time_limit=time_limit)
    counts = [0] * len(table) if outcome.solution is None else [round(count) for count in outcome.solution.values()]
    return PlannedExperiment(table.iloc[np.repeat(np.arange(len(table)), counts)], outcome.efficiency, outcome)
