"""The front door for PySCIPOpt: the separator, model builders, and a solve of any model."""

from intercut.backend.declared import DeclaredFunction
from intercut.backend.design.model import DesignModel, design_model
from intercut.backend.models.declarations import BuiltModel
from intercut.backend.models.polynomial import PolynomialConstraint, maxcut_model, polynomial_model, qubo_model
from intercut.backend.plugins.separator import Separator
from intercut.backend.submodular import SubmodularModel, submodular_model
from intercut.results.statistics import Statistics
from intercut.scip.attachment import attach
from intercut.scip.experiments import PlannedExperiment, experiment_model, plan_experiment
from intercut.scip.solving import read_model, solve

__all__ = [
    "BuiltModel",
    "DeclaredFunction",
    "DesignModel",
    "PlannedExperiment",
    "PolynomialConstraint",
    "Separator",
    "Statistics",
    "SubmodularModel",
    "attach",
    "design_model",
    "experiment_model",
    "maxcut_model",
    "plan_experiment",
    "polynomial_model",
    "qubo_model",
    "read_model",
    "solve",
    "submodular_model",
]
