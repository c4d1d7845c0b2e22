"""The function kinds. Each checks its arguments when it is built, and needs NumPy only."""

from intercut_core.functions.cut import Cut
from intercut_core.functions.logdet import LogDet
from intercut_core.functions.multilinear import Multilinear

Function = Multilinear | Cut | LogDet

__all__ = ["Cut", "Function", "LogDet", "Multilinear"]
