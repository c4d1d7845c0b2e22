"""The function kinds. Each checks its arguments when it is built, and needs NumPy only."""

from intercut_core.functions.cut import Cut
from intercut_core.functions.function import Function
from intercut_core.functions.logdet import LogDet
from intercut_core.functions.multilinear import Multilinear

__all__ = ["Cut", "Function", "LogDet", "Multilinear"]
