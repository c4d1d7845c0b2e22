"""What more than a plain answer costs: several solutions, and a certificate."""

import tempfile
from functools import partial
from pathlib import Path

import intercut
from benchmarks.harness.measuring import timed
from benchmarks.harness.solving import local
from benchmarks.harness.tables import heading, row

__all__ = ["certificates", "ranking"]


def ranking(paths: list[Path]) -> None:
    """The 100 best solutions of each file, and all of its optima, beside a plain solve."""
    heading("file", "the best, s", "all optima, s", "the 100 best, s", "their values")
    for path in paths:
        solved = partial(intercut.solve, path, client=local())
        one, optima, many = solved(), solved(within=0), solved(best=100)
        if {(own.status, own.value) for own in (one, optima, many)} != {("optimal", one.value)}:
            raise SystemExit(f"{path}: the answers disagree")
        row(path.name, one.seconds, optima.seconds, many.seconds, f"{many.value:g} to {many.solutions[-1][0]:g}")


def certificates(paths: list[Path], time_limit: float | None = None) -> None:
    """A plain solve of each file, a solve with a certificate, and its verification."""
    heading("file", "plain, s", "with a certificate, s", "verifying, s", "MB", "steps", "proved")
    with tempfile.TemporaryDirectory() as folder:
        certificate = Path(folder, "proof")
        for path in paths:
            solved = partial(intercut.solve, path, client=local(), time_limit=time_limit)
            plain, certified = solved(), solved(certificate=certificate)
            proved, seconds = timed(partial(intercut.verify, path, certificate))
            with certificate.open("rb") as lines:
                size = certificate.stat().st_size / 1e6, sum(1 for _ in lines) - 2
            told = proved.status if proved.status != "bounded" else f"{proved}. The plain bound is {plain.bound}"
            row(path.name, plain.seconds, certified.seconds, seconds, *size, told)
