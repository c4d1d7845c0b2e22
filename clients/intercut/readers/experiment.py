"""From a model matrix and the runs that are wanted to a design problem.

With blocks, there is a variable for each candidate in each block, block by block, and a column for each block's effect.
"""

import math
from collections.abc import Container, Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from numbers import Integral
from typing import NamedTuple

import numpy as np

from intercut.program.constraints import Constraint
from intercut.program.data import Program
from intercut.program.problem import Form, Problem
from intercut.readers.formula import Model, dependence
from intercut.readers.problems import BLOCK_COLUMN, Formulation, Sheet
from intercut.readers.text import quoted
from intercut_core import arrays
from intercut_core.arrays import Floats, Indices
from intercut_core.bounds.design.pairs import pair_bound
from intercut_core.errors import InvalidRequest
from intercut_core.functions import LogDet

# In place of no prior: this share of one average candidate. It moves the value by about as much.
FAINT_PRIOR = 1e-9


class Wanted(NamedTuple):
    """The runs. Those that are `kept` fill the first blocks, in their order."""

    choose: int
    replicates: int
    kept: Sequence[int]
    blocks: Sequence[int]

    @classmethod
    def checked(
        cls, choose: int | None, replicates: int, kept: Sequence[int], blocks: Iterable[int] | None
    ) -> "Wanted":
        sizes = list(blocks) if isinstance(blocks, Iterable) else []
        if blocks is not None and not (sizes and all(isinstance(size, Integral) and size > 0 for size in sizes)):
            raise InvalidRequest("blocks", "must list the number of runs in each block, such as 5,5,6")
        if sizes and choose not in (None, sum(sizes)):
            raise InvalidRequest("choose", f"must be the blocks' sum, {sum(sizes)}, or be left out")
        if not sizes and not isinstance(choose, Integral):
            raise InvalidRequest("choose", "must be an integer (the number of runs), unless blocks are given")
        return cls(int(sum(sizes) or choose or 0), arrays.count("replicates", replicates), kept, list(map(int, sizes)))


@dataclass(frozen=True, eq=False, kw_only=True)
class Experiment(Problem):
    """Without a prior, a design must have full rank. `sheet` has its candidates as a file lists them."""

    function: LogDet
    blocks: Sequence[int]
    has_prior: bool
    sheet: Sheet | None

    def runs(self, counts: Iterable[float]) -> tuple[Indices, Indices]:
        """The candidate and the block of each run, from 0. Raises if they cannot estimate the model."""
        chosen = np.repeat(np.arange(self.function.n), np.round(list(counts)).astype(np.int64))
        must_span = self.blocks and not self.has_prior
        if must_span and np.linalg.matrix_rank(self.function.columns[chosen], 1e-7) < self.function.m:
            cause = "no design was found that can estimate the model beside the blocks' effects"
            raise InvalidRequest("blocks", f"{cause}: use larger blocks, more replicates or fewer terms")
        blocks, candidates = np.divmod(chosen, self.function.n // max(len(self.blocks), 1))
        return candidates, blocks

    def require_room_for_blocks(self, field: str, columns: Container[Hashable]) -> None:
        if self.blocks and BLOCK_COLUMN in columns:
            raise InvalidRequest(field, f"the table already has a column {BLOCK_COLUMN!r}: rename it")


def design_program(function: LogDet, choose: int, replicates: int, keep: Sequence[int]) -> Program:
    """`choose` runs, which use each candidate at least as often as it is kept."""
    lower = np.bincount(arrays.indices("keep", list(keep), function.n), minlength=function.n)
    upper = np.maximum(lower, min(arrays.count("replicates", replicates), function.largest_count))
    if not isinstance(choose, Integral) or not len(keep) <= choose <= upper.sum():
        least, most = f"the {len(keep)} kept runs" if len(keep) else "0", "the number of candidates"
        raise InvalidRequest(
            "choose", f"must be an integer from {least} to {upper.sum()}, which is {most} times replicates"
        )
    count = Constraint({(j,): 1.0 for j in range(function.n)}, float(choose), float(choose), "choose")
    return replace(Program.of(function, lower, np.minimum(upper, max(int(choose), 1))), constraints=[count])


def experiment_of(
    model: Model,
    wanted: Wanted,
    epsilon: float | None,
    prior: Floats | None,
    formulation: Formulation = "compact",
    sheet: Sheet | None = None,
) -> Experiment:
    """Without a prior the columns are made orthonormal, so that their units cannot matter."""
    (n, m), (choose, replicates, kept, blocks), offset = model.matrix.shape, wanted, 0.0
    has_prior, most = epsilon is not None or prior is not None, np.maximum(np.bincount(kept, minlength=n), replicates)
    matrix, places = _in_blocks(model, wanted, int(most.sum())) if blocks else (model.matrix, list(kept))
    if has_prior:
        function = LogDet(matrix, epsilon, None if prior is None else _widened(prior, matrix.shape[1] - m))
    else:
        sizes = np.abs(matrix).max(axis=0)
        basis, triangle = np.linalg.qr(matrix / np.where(sizes > 0, sizes, 1))
        if (cause := dependence(model.names, n, triangle[:m, :m] / math.sqrt(len(matrix) / n))) is not None:
            raise InvalidRequest("formula", f"{cause} over these {n} candidates: drop it, or add levels")
        _require_enough_runs(model.names, wanted, basis[places])
        offset = 2 * float(np.log(np.abs(np.diag(triangle)) * sizes).sum()) - len(sizes) * math.log(len(matrix))
        function = LogDet(basis * math.sqrt(len(matrix)), FAINT_PRIOR)
    program, suffixes = design_program(function, choose, replicates, places), [f"_b{b + 1}" for b in range(len(blocks))]
    program.objective[()] = offset
    if blocks:
        _add_blocks(program, blocks, most.tolist())
        program.upper[-1] = math.inf if has_prior else _bound_by_pairs(function, n, blocks)
    description = f"D-optimal design: choose {choose} of {n} rows of {m} numbers"
    description += f", in blocks of {', '.join(map(str, blocks))}" if blocks else ""
    description += f", each up to {replicates} times" if replicates > 1 else ""
    description += f", {len(kept)} kept and {choose - len(kept)} new" if kept else ""
    description += f" (columns used: {', '.join(model.names)})" if model.names else ""
    return Experiment(
        program,
        dict(enumerate(f"x{j + 1}{suffix}" for suffix in suffixes or [""] for j in range(n))),
        form_of(formulation),
        description=description,
        warnings=model.warnings,
        function=function,
        blocks=blocks,
        has_prior=has_prior,
        sheet=sheet,
    )


def form_of(formulation: Formulation) -> Form:
    if formulation not in ("compact", "conic"):
        raise InvalidRequest("formulation", "must be 'compact' or 'conic'")
    return "conic" if formulation == "conic" else "linearised"


def _in_blocks(model: Model, wanted: Wanted, most_runs: int) -> tuple[Floats, list[int]]:
    """And the variables of the kept runs. If the model has a constant, that serves as the first block's effect."""
    matrix, (choose, _, kept, blocks), n = model.matrix, wanted, len(model.matrix)
    if len(kept) > choose:
        raise InvalidRequest("blocks", f"must hold the {len(kept)} kept runs, which fill the first ones")
    if choose > most_runs:
        least = math.ceil(choose / n)
        raise InvalidRequest("blocks", f"{choose} runs from {n} candidates need replicates of at least {least}")
    scaled = matrix / np.abs(matrix).max(axis=0).clip(1e-300)
    has_constant = model.has_constant or np.abs(scaled @ np.linalg.lstsq(scaled, np.ones(n))[0] - 1).max() < 1e-7
    effects = np.repeat(np.eye(len(blocks)), n, axis=0)[:, int(has_constant) :]
    places = [int(b) * n + j for j, b in zip(kept, np.repeat(np.arange(len(blocks)), blocks), strict=False)]
    return np.hstack([np.tile(matrix, (len(blocks), 1)), effects]), places


def _widened(prior: Floats, count: int) -> Floats:
    """Next to nothing is known of the blocks' effects."""
    if not count:
        return prior
    wide = np.pad(arrays.matrix("function.prior", prior), (0, count))
    wide[-count:, -count:] = FAINT_PRIOR * np.eye(count)
    return wide


def _require_enough_runs(names: Sequence[str], wanted: Wanted, kept: Floats) -> None:
    m = kept.shape[1]
    if wanted.choose < (needed := m + len(kept) - (np.linalg.matrix_rank(kept, 1e-9) if len(kept) else 0)):
        listed = ", ".join(map(quoted, names[:12])) + (", ..." if len(names) > 12 else "")
        rule = f"{wanted.choose} runs are too few for {len(names)} parameters ({listed})"
        if m == len(names):
            raise InvalidRequest("choose", f"{rule}: choose at least {needed}, or give a prior")
        effects = f"and {m - len(names)} more for the blocks' effects"
        raise InvalidRequest("blocks", f"{rule} {effects}: they need {needed} runs, or fewer blocks")


def _add_blocks(program: Program, blocks: Sequence[int], most: list[int]) -> None:
    """`most` has the runs that each candidate may have in all blocks together."""
    n, add = len(most), program.constraints.append
    program.upper[:-1] = np.minimum(program.upper[:-1], np.repeat(blocks, n))
    for b, size in enumerate(map(float, blocks)):
        add(Constraint({(b * n + j,): 1.0 for j in range(n)}, size, size, f"size of block {b + 1}"))
    for j, runs in enumerate(map(float, most)):
        add(Constraint({(b * n + j,): 1.0 for b in range(len(blocks))}, -math.inf, runs, f"replicates of row {j + 1}"))


def _bound_by_pairs(function: LogDet, n: int, blocks: Sequence[int]) -> float:
    """In coordinates that split the columns into the differences within a block, and the blocks' means."""
    columns = function.columns.reshape(len(blocks), n, -1)
    means, m = columns.mean(axis=1), function.m - len(blocks)
    _, singular, axes = np.linalg.svd(columns[0] - means[0], full_matrices=False)
    if (singular > 1e-9 * math.sqrt(n)).sum() != m:  # Rounding in a mixture leaves one more.
        return math.inf
    change = 2 * float(np.linalg.slogdet(np.vstack([axes[:m], means]))[1])
    return pair_bound(columns[0] @ axes[:m].T, blocks) + change
