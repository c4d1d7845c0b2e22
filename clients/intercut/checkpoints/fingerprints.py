"""Digests that tell one problem from another. They are part of the checkpoint's format, and must not change."""

import hashlib
from collections.abc import Iterable, Iterator
from itertools import chain

import numpy as np
from numpy.typing import ArrayLike

from intercut.program.algebra import Terms
from intercut.program.data import Program
from intercut.readers.experiment import PlainDesign
from intercut.readers.problems import Problem
from intercut.readers.text import read_bytes


def fingerprint_of(reading: Problem) -> str:
    if reading.program is not None:
        return fingerprint_of_program(reading.program)
    if isinstance(plain := reading.plain, PlainDesign):
        return fingerprint_of_program(plain.program)
    source = plain.source
    stated = source and (source.sense, source.objective, source.columns, source.constraints, source.logic, source.sets)
    return hashlib.sha256(read_bytes(plain.path) if plain.path else repr(stated).encode()).hexdigest()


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
