"""Everything that knows SCIP: the separator, model builders, and a whole solve."""

from intercut.scip.attachment import attach
from intercut.scip.declarations import BuiltModel, DeclaredFunction
from intercut.scip.design_models import design_model
from intercut.scip.files import read_model
from intercut.scip.polynomial_models import PolynomialConstraint, maxcut_model, polynomial_model, qubo_model
from intercut.scip.separator import Separator
from intercut.scip.solving import solve
from intercut.separation.statistics import Statistics

__all__ = [
    "BuiltModel",
    "DeclaredFunction",
    "PolynomialConstraint",
    "Separator",
    "Statistics",
    "attach",
    "design_model",
    "maxcut_model",
    "polynomial_model",
    "qubo_model",
    "read_model",
    "solve",
]
