"""Everything that knows SCIP: the separator, model builders, and a whole solve."""

from intercut.results.statistics import Statistics
from intercut.scip.attachment import attach
from intercut.scip.declared import DeclaredFunction
from intercut.scip.experiments import PlannedExperiment, experiment_model, plan_experiment
from intercut.scip.models.declarations import BuiltModel
from intercut.scip.models.design import DesignModel, design_model
from intercut.scip.models.files import read_model
from intercut.scip.models.polynomial import PolynomialConstraint, maxcut_model, polynomial_model, qubo_model
from intercut.scip.plugins.separator import Separator
from intercut.scip.solving import solve

__all__ = [
    "BuiltModel",
    "DeclaredFunction",
    "DesignModel",
    "PlannedExperiment",
    "PolynomialConstraint",
    "Separator",
    "Statistics",
    "attach",
    "design_model",
    "experiment_model",
    "maxcut_model",
    "plan_experiment",
    "polynomial_model",
    "qubo_model",
    "read_model",
    "solve",
]
