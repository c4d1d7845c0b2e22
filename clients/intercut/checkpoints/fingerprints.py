"""Digests that tell one problem from another. They are part of the checkpoint's format, and must not change."""

import hashlib
from collections.abc import Iterable, Iterator
from itertools import chain

import numpy as np
from numpy.typing import ArrayLike

from intercut.program.algebra import Terms
from intercut.program.data import Program
from intercut.program.problem import Problem


def fingerprint_of(problem: Problem) -> str:
    program = problem.stored()
    if isinstance(program, bytes):
        return hashlib.sha256(program).hexdigest()
    return fingerprint_of_program(program)


def fingerprint_of_program(program: Program) -> str:
    digest = hashlib.sha256()
    for numbers in _numbers(program):
        array = np.asarray(numbers, "<f8") + 0.0
        digest.update(array.size.to_bytes(8) + array.tobytes())
    return digest.hexdigest()


def _numbers(program: Program) -> Iterator[ArrayLike]:
    yield from ([program.maximise], program.lower, program.upper, program.integral)
    yield from _of_terms(program.objective)
    for row in program.constraints:
        yield from ([row.lower, row.upper], *_of_terms(row.terms))
    yield from ([result, *factors] for result, factors in program.products)
    if program.hypograph is not None:
        yield from program.hypograph.function.fingerprint


def _of_terms(terms: Terms) -> Iterable[ArrayLike]:
    monomials = sorted(monomial for monomial, a in terms.items() if a)
    return list(map(len, monomials)), list(chain.from_iterable(monomials)), [terms[monomial] for monomial in monomials]
