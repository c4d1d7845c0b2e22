"""Designing an experiment from a pandas DataFrame of candidate runs."""

import warnings
from collections.abc import Hashable, Iterable
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from intercut.backend.design.model import DesignModel
from intercut.backend.files import model_of
from intercut.errors import GuessWarning
from intercut.modelling.settings import Settings
from intercut.readers.experiment import Wanted, design_reading
from intercut.readers.formula import model_matrix_of
from intercut.readers.problems import BLOCK_COLUMN, Problem
from intercut.results.outcome import Outcome
from intercut.sources.base import CutSource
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
    model: DesignModel = model_of(_reading(table, formula, choose, replicates, keep, epsilon, prior, blocks))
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
    reading = _reading(table, formula, choose, **options)
    if (in_blocks := bool(reading.plain.wanted.blocks)) and BLOCK_COLUMN in table:
        raise InvalidRequest("blocks", f"the table already has a column {BLOCK_COLUMN!r}: rename it")
    outcome = Settings(time_limit, client=client).solve(reading)
    candidates, blocks = (
        ([], np.zeros(0, int)) if outcome.solution is None else reading.plain.runs(outcome.solution.values())
    )
    runs = table.iloc[candidates]
    return PlannedExperiment(
        runs.assign(**{BLOCK_COLUMN: blocks + 1}) if in_blocks else runs, outcome.efficiency, outcome
    )


def _reading(
    table: "DataFrame",
    formula: str,
    choose: int | None,
    replicates: int = 1,
    keep: Iterable[Hashable] = (),
    epsilon: float | None = None,
    prior: Floats | None = None,
    blocks: Iterable[int] | None = None,
) -> Problem:
    model, kept = model_matrix_of(table, formula, has_prior=epsilon is not None or prior is not None), []
    for label in keep:
        if len(places := table.index.get_indexer_for([label])) != 1 or places[0] < 0:
            raise InvalidRequest("keep", f"{label!r} is not the label of exactly one row")
        kept.append(int(places[0]))
    for message in model.warnings:
        warnings.warn(message, GuessWarning, stacklevel=3)
    return design_reading(model, Wanted.checked(choose, replicates, kept, blocks), epsilon, prior)
