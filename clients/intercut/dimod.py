"""An exact sampler for dimod. It needs the extra: pip install ".[dimod]"."""

from typing import Any

import numpy as np

from intercut.solver import solve
from intercut.sources.base import CutSource
from intercut_core.functions import Multilinear

try:
    import dimod
except ModuleNotFoundError as error:
    raise ModuleNotFoundError("intercut.dimod needs dimod: pip install dimod", name=error.name) from None


class IntercutSampler(dimod.Sampler):  # type: ignore[misc]
    """Returns one sample of the lowest energy. It computes in this process, unless a `client` is given.

    `info` has the `status`, which is "optimal" once that is proved, the `bound` below which no energy lies,
    and the `seconds`.

    >>> found = IntercutSampler().sample_ising({"a": 1}, {("a", "b"): -2})
    >>> float(found.first.energy), found.info["status"], found.info["bound"]
    (-3.0, 'optimal', -3.0)
    """

    def __init__(self, client: CutSource | None = None) -> None:
        self.client = client

    @property
    def parameters(self) -> dict[str, list[str]]:
        return {"time_limit": [], "parallel": [], "seed": []}

    @property
    def properties(self) -> dict[str, Any]:
        return {}

    def sample(
        self, bqm: Any, *, time_limit: float | None = None, parallel: int = 1, seed: int | None = None, **unknown: Any
    ) -> Any:
        """`time_limit` is in seconds. At the limit, the best sample so far is returned."""
        self.remove_unknown_kwargs(**unknown)
        labels = list(bqm.variables)
        if not labels:
            info = {"status": "optimal", "bound": float(bqm.offset), "seconds": 0.0}
            return dimod.SampleSet.from_samples([], bqm.vartype, energy=[], info=info)
        # Converted in double precision, whatever the model's own type.
        binary = dimod.BinaryQuadraticModel(bqm, dtype=np.float64).change_vartype(dimod.BINARY, inplace=False)
        linear, (rows, columns, biases), offset = binary.to_numpy_vectors(labels)
        own = np.arange(len(labels))
        terms = np.column_stack([np.concatenate([own, rows]), np.concatenate([own, columns])]).astype(np.int64)
        function = Multilinear(len(labels), terms, np.concatenate([linear, biases]), float(offset))
        answer = solve(
            function, sense="minimize", time_limit=time_limit, client=self.client, parallel=parallel, seed=seed or 0
        )
        sample = np.array([list(answer.solution.values())], np.int8)
        info = {"status": answer.status, "bound": -np.inf if answer.bound is None else answer.bound}
        samples = (2 * sample - 1 if bqm.vartype is dimod.SPIN else sample, labels)
        return dimod.SampleSet.from_samples_bqm(samples, bqm, info=info | {"seconds": answer.seconds})
