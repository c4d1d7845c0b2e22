"""The function kinds. Each checks its arguments when it is built, and loads no kernel."""

from intercut_core.functions.concave import Concave
from intercut_core.functions.cut import Cut
from intercut_core.functions.entropy import Entropy
from intercut_core.functions.facility import Facility
from intercut_core.functions.function import Function
from intercut_core.functions.indicators.function import IndicatorQuadratic
from intercut_core.functions.logdet import LogDet
from intercut_core.functions.multilinear import Multilinear

__all__ = ["Concave", "Cut", "Entropy", "Facility", "Function", "IndicatorQuadratic", "LogDet", "Multilinear"]
