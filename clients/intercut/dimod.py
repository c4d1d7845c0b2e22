"""An exact sampler for dimod. It needs the extra: pip install ".[dimod]"."""

import math
from collections.abc import Hashable
from typing import Any

import numpy as np

from intercut.options import OPTIONS, Parallel
from intercut.solver import Answer, solve
from intercut.sources.base import CutSource

try:
    import dimod
except ModuleNotFoundError as error:
    raise ModuleNotFoundError("intercut.dimod needs dimod: pip install dimod", name=error.name) from None


class IntercutSampler(dimod.Sampler, dimod.PolySampler):  # type: ignore[misc]
    """Returns one sample of the lowest energy. It computes in this process, unless a `client` is given.

    Its methods take the keyword options of `intercut.solve`. At a limit, the best sample so far is returned.
    `info` has the `status`, which is "optimal" once that is proved, the `bound` below which no energy lies,
    the `seconds`, the `route` and the `reductions`.

    >>> found = IntercutSampler().sample_ising({"a": 1}, {("a", "b"): -2})
    >>> float(found.first.energy), found.info["status"], found.info["bound"]
    (-3.0, 'optimal', -3.0)
    """

    def __init__(self, client: CutSource | None = None) -> None:
        self.client = client

    @property
    def parameters(self) -> dict[str, list[str]]:
        return {name: [] for name in OPTIONS}

    @property
    def properties(self) -> dict[str, Any]:
        return {}

    def sample(
        self,
        bqm: Any,
        *,
        time_limit: float | None = None,
        parallel: Parallel = "auto",
        seed: int | None = None,
        **unknown: Any,
    ) -> Any:
        if not bqm.variables:
            return _no_samples(bqm.vartype, float(bqm.offset))
        answer = self._solve(bqm, time_limit=time_limit, parallel=parallel, seed=seed, **unknown)
        return dimod.SampleSet.from_samples_bqm(_samples(answer, np.int8), bqm, info=_info(answer))

    def sample_poly(self, polynomial: Any, **options: Any) -> Any:
        if not polynomial.variables:
            return _no_samples(polynomial.vartype, float(sum(polynomial.values())))
        answer = self._solve(polynomial, **options)
        samples = _samples(answer, np.int8)
        energies = polynomial.energies(samples)
        return dimod.SampleSet.from_samples(samples, polynomial.vartype, energies, info=_info(answer))

    def sample_cqm(self, cqm: Any, time_limit: float | None = None, **options: Any) -> Any:
        """The sample is feasible. If none was found, or the energy has no lower bound, the set is empty."""
        answer = self._solve(cqm, time_limit=time_limit, **options)
        if math.isinf(answer.value):
            rows, labels = np.zeros((0, len(cqm.constraints)), bool), list(cqm.variables)
            vectors = {"is_satisfied": rows, "is_feasible": np.zeros(0, bool)}
            info = _info(answer) | {"constraint_labels": list(cqm.constraints)}
            return dimod.SampleSet.from_samples((np.zeros((0, len(labels))), labels), "INTEGER", [], info, **vectors)
        return dimod.SampleSet.from_samples_cqm(_samples(answer, np.float64), cqm, info=_info(answer))

    def _solve(self, model: Any, **options: Any) -> Answer:
        """As dimod asks of a sampler, an unknown option gets a warning that names it."""
        known = {name: value for name, value in self.remove_unknown_kwargs(**options).items() if value is not None}
        return solve(model, client=known.pop("client", self.client), **known)


def _samples(answer: Answer, kind: type) -> tuple[Any, list[Hashable]]:
    return np.array([list(answer.solution.values())], kind), list(answer.solution)


def _info(answer: Answer) -> dict[str, Any]:
    unknown = math.inf if answer.status == "infeasible" else -math.inf
    told = {name: getattr(answer, name) for name in ("status", "bound", "seconds", "route", "reductions")}
    told |= {"message": answer.message} if answer.message else {}
    return told | {"bound": unknown if answer.bound is None else answer.bound}


def _no_samples(vartype: Any, offset: float) -> Any:
    info = {"status": "optimal", "bound": offset, "seconds": 0.0}
    return dimod.SampleSet.from_samples([], vartype, energy=[], info=info)
