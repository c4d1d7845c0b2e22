"""What a model is attached to, and what its user asked for."""

from collections.abc import Sequence
from dataclasses import dataclass

from pyscipopt import Model, Variable

from intercut.backend.declared import DeclaredFunction
from intercut.link.link import Link
from intercut.options import Options
from intercut.results.statistics import Statistics
from intercut.search.driver import Driver
from intercut.sources.connection import Connection


def remaining_seconds(model: Model) -> float:
    return float(model.getParam("limits/time") - model.getSolvingTime())


@dataclass
class Attachment:
    connection: Connection
    statistics: Statistics
    options: Options
    products: Sequence[Sequence[Variable]] = ()
    functions: Sequence[DeclaredFunction] = ()
    driver: Driver | None = None  # For the next solve after `attach`, unless the model changes first.
    link: Link | None = None  # For the next solve, if that is one of ours.
    owned: bool = False  # By a solve of ours, and not by the user's `attach`.
