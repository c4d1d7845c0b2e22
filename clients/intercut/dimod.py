"""An exact sampler for dimod. It needs the extra: pip install ".[dimod]"."""

import math
from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from intercut.options import OPTIONS, Options, Parallel
from intercut.results.answer import Answer, answer_of
from intercut.solving.entry import solve_problem
from intercut.solving.problems import problem_of
from intercut.sources.base import CutSource
from intercut_core.errors import InvalidRequest

try:
    import dimod
except ModuleNotFoundError as error:
    raise ModuleNotFoundError("intercut.dimod needs dimod: pip install dimod", name=error.name) from None


class IntercutSampler(dimod.Sampler, dimod.PolySampler):  # type: ignore[misc]
    """Returns one sample of the lowest energy. It computes in this process, unless a `client` is given.

    Its methods take the keyword options of `intercut.solve`. With `best` or `within`, they return several distinct
    samples, lowest first. `initial_states` are hints. At a limit, the best samples so far are returned.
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
        return {name: [] for name in (*OPTIONS, "initial_states")}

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
        """The samples are feasible. If none was found, or the energy has no lower bound, the set is empty."""
        answer = self._solve(cqm, time_limit=time_limit, **options)
        if math.isinf(answer.value):
            rows, labels = np.zeros((0, len(cqm.constraints)), bool), list(cqm.variables)
            vectors = {"is_satisfied": rows, "is_feasible": np.zeros(0, bool)}
            info = _info(answer) | {"constraint_labels": list(cqm.constraints)}
            if answer.conflict is not None:
                named = {str(label): label for label in cqm.constraints}
                info["conflict"] = [named.get(name, name) for name in answer.conflict]
            return dimod.SampleSet.from_samples((np.zeros((0, len(labels))), labels), "INTEGER", [], info, **vectors)
        return dimod.SampleSet.from_samples_cqm(_samples(answer, np.float64), cqm, info=_info(answer))

    def _solve(self, model: Any, **options: Any) -> Answer:
        """As dimod asks of a sampler, an unknown option gets a warning that names it."""
        known = {name: value for name, value in self.remove_unknown_kwargs(**options).items() if value is not None}
        hints, checked = _hints(known.pop("initial_states", [])), Options.of({"client": self.client} | known)
        return answer_of(solve_problem(replace(problem_of(model, None, None, None), hints=hints), checked))


def _hints(states: Any) -> list[Mapping[Hashable, Any]]:
    """A hint is rounded to its variable's values, which also turns a spin into a bit, or a bit into a spin."""
    if isinstance(states, Mapping):
        return [states]
    if isinstance(states, list) and all(isinstance(state, Mapping) for state in states):
        return states  # Each may have other variables.
    try:
        values, labels = dimod.as_samples(states.samples() if isinstance(states, dimod.SampleSet) else states)
        return [dict(zip(labels, row, strict=True)) for row in values.astype(float).tolist()]
    except (TypeError, ValueError) as error:
        raise InvalidRequest("initial_states", f"must be samples, in any form that dimod takes: {error}") from None


def _samples(answer: Answer, kind: type) -> tuple[Any, list[Hashable]]:
    return np.array([list(solution.values()) for _, solution in answer.solutions], kind), list(answer.solution)


def _info(answer: Answer) -> dict[str, Any]:
    unknown = math.inf if answer.status == "infeasible" else -math.inf
    told = {name: getattr(answer, name) for name in ("status", "bound", "seconds", "route", "reductions")}
    told |= {"message": answer.message} if answer.message else {}
    return told | {"bound": unknown if answer.bound is None else answer.bound}


def _no_samples(vartype: Any, offset: float) -> Any:
    info = {"status": "optimal", "bound": offset, "seconds": 0.0}
    return dimod.SampleSet.from_samples([], vartype, energy=[], info=info)
