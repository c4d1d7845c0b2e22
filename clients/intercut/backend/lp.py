"""Reads SCIP's LP into plain arrays, and writes rows back. No Row or Column outlives a call here."""

import weakref
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any

import numpy as np
from pyscipopt import SCIP_ROWORIGINTYPE, Model, Variable
from pyscipopt.scip import Column, Row
from scipy.sparse import csr_array

from intercut.lp.basis import Basis, Columns
from intercut.lp.rows import Rows
from intercut.lp.sparse import keep_entries, owners
from intercut.separation.structure import Affine
from intercut_core.arrays import Floats, Indices

_SIGNS = {"basic": 0.0, "lower": 1.0, "upper": -1.0, "zero": np.nan}


def _each(getter: Any, items: Sequence[Any], kind: Any = np.float64) -> Any:
    return np.fromiter(map(getter, items), kind, len(items))


class LP:
    """The columns of one run of SCIP. A restart or a new column makes it stale."""

    def __init__(self, model: Model) -> None:
        self._model = weakref.proxy(model)  # The separator keeps this between calls.
        columns = model.getLPColsData()
        self._addresses = _each(hash, columns, np.int64)
        self.variables = [column.getVar() for column in columns]
        self._integral = _each(Column.isIntegral, columns, np.bool_)

    def is_current(self) -> bool:
        return np.array_equal(self._addresses, _each(hash, self._model.getLPColsData(), np.int64))

    def _bounds(self, getter: Any, items: Sequence[Any]) -> Floats:
        values: Floats = _each(getter, items)
        return np.where(np.abs(values) >= self._model.infinity(), np.copysign(np.inf, values), values)

    def expression(self, variable: Variable) -> Affine | None:
        """A transformed variable in terms of the LP's columns, or None if it needs one outside the LP."""
        if variable.getStatus() == "COLUMN":  # getCol() does not check this itself.
            position = variable.getCol().getLPPos()
            return Affine(((position, 1.0),)) if position >= 0 else None
        # SCIP resolves fixed, negated and aggregated variables as it puts them into a row.
        row = self._model.createEmptyRowUnspec(lhs=None, rhs=None)
        try:
            self._model.addVarToRow(row, variable, 1.0)
            terms = sorted(zip([column.getLPPos() for column in row.getCols()], row.getVals(), strict=True))
            return None if terms and terms[0][0] < 0 else Affine(tuple(terms), row.getConstant() + 0.0)
        finally:
            self._model.releaseRow(row)

    def pushed_forms(self) -> Iterator[list[tuple[int, float]]]:
        """The linear forms that the model wants large: minus the objective, and each side of each constraint."""
        model = self._model
        yield [(position, -column.getObjCoeff()) for position, column in enumerate(model.getLPColsData())]
        for row in model.getLPRowsData():
            if row.getOrigintype() == SCIP_ROWORIGINTYPE.CONS and row.getConsOriginConshdlrtype() != "and":
                terms = [(column.getLPPos(), value) for column, value in zip(row.getCols(), row.getVals(), strict=True)]
                if not model.isInfinity(-row.getLhs()):
                    yield terms
                if not model.isInfinity(row.getRhs()):
                    yield [(position, -value) for position, value in terms]

    def columns(self, binary: Indices) -> Columns:
        """`binary` lists further columns that are 0 or 1 at every feasible point."""
        integral = self._integral.copy()
        integral[binary] = True
        lower = self._bounds(Variable.getLbGlobal, self.variables)
        upper = self._bounds(Variable.getUbGlobal, self.variables)
        return Columns(_each(Variable.getLPSol, self.variables), lower, upper, integral)

    def basis(self, columns: Columns) -> Basis:
        row_part, rows = self._tight_rows()
        column_part, nonbasic = self._tight_bounds(columns)
        sides, signs, fixed, free, local = (np.concatenate(pair) for pair in zip(row_part, column_part, strict=True))
        free |= ~np.isfinite(sides)
        return Basis(rows, nonbasic, np.where(np.isfinite(sides), sides, 0.0), signs, fixed & ~free, free, local)

    def _tight_rows(self) -> tuple[tuple[Any, ...], Any]:
        rows = [row for row in self._model.getLPRowsData() if row.getBasisStatus() != "basic"]
        signs = np.array([_SIGNS[row.getBasisStatus()] for row in rows])
        indptr = np.concatenate([[0], np.cumsum(_each(Row.getNNonz, rows, np.int64))])
        members = chain.from_iterable(map(Row.getCols, rows))
        positions = np.fromiter(map(Column.getLPPos, members), np.int64, indptr[-1])
        values = np.fromiter(chain.from_iterable(map(Row.getVals, rows)), np.float64, indptr[-1])
        matrix = csr_array((values, np.maximum(positions, 0), indptr), shape=(len(rows), len(self.variables)))

        # Without its columns outside the LP, or those that a pricer may add, a row need not hold.
        free = _each(Row.isModifiable, rows, np.bool_)
        if (positions < 0).any():
            free[owners(matrix)[positions < 0]] = True
            matrix = keep_entries(matrix, positions >= 0)
        lhs, rhs = self._bounds(Row.getLhs, rows), self._bounds(Row.getRhs, rows)
        sides = np.where(signs > 0, lhs, rhs) - _each(Row.getConstant, rows)
        return (sides, signs, lhs == rhs, free, _each(Row.isLocal, rows, np.bool_)), matrix

    def _tight_bounds(self, columns: Columns) -> tuple[tuple[Any, ...], Indices]:
        every = self._model.getLPColsData()
        statuses = np.array([_SIGNS[column.getBasisStatus()] for column in every])
        nonbasic = np.flatnonzero(statuses != 0)
        tight = [every[position] for position in nonbasic.tolist()]
        free = np.isnan(statuses[nonbasic])
        signs = np.where(free, 1.0, statuses[nonbasic])
        lower, upper = self._bounds(Column.getLb, tight), self._bounds(Column.getUb, tight)
        sides = np.where(free, 0.0, np.where(signs > 0, lower, upper))
        # A column fixed at one of its global bounds keeps its ray, and so keeps the cut global.
        at_lower, at_upper = sides == columns.lower[nonbasic], sides == columns.upper[nonbasic]
        signs = np.where((lower == upper) & at_lower, 1.0, np.where((lower == upper) & at_upper, -1.0, signs))
        local = ~np.where(signs > 0, at_lower, at_upper) & ~free
        return (sides, signs, (at_lower & at_upper) | (local & (lower == upper)), free, local), nonbasic


def add_rows(model: Model, create: Any, rows: Rows, variables: Sequence[Variable]) -> bool:
    """Force the rows into the LP. True if one of them shows the node to be infeasible.

    `create(lhs=..., local=...)` makes an empty row. `variables` stand for the matrix's columns.
    """
    starts, values = rows.matrix.indptr.tolist(), rows.matrix.data.tolist()
    members = [variables[position] for position in rows.matrix.indices.tolist()]
    add_term = model.addVarToRow
    for k, (side, local) in enumerate(zip(rows.sides.tolist(), rows.local.tolist(), strict=True)):
        row = create(lhs=side, local=local)
        try:
            model.cacheRowExtensions(row)
            for entry in range(starts[k], starts[k + 1]):
                add_term(row, members[entry], values[entry])
            model.flushRowExtensions(row)
            if model.addCut(row, forcecut=True):
                return True
        finally:
            model.releaseRow(row)
    return False
