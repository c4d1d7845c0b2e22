"""The step from a basis to rays and back, first without SCIP and then against SCIP's own tableau."""

from types import SimpleNamespace

import numpy as np
import pyscipopt
import pytest
from scipy.sparse import csr_array, eye_array

from intercut.backend.lp import LP, add_rows
from intercut.lp.basis import Basis, Columns
from intercut.lp.corner import Corner
from intercut.lp.factor import Factor, SingularBasis
from intercut.lp.rows import Rows, cleaned
from intercut.lp.selection import select
from intercut.options import Options
from intercut.separation.pacing import LpState
from intercut.separation.strategy import Strategy
from intercut.separation.structure import Affine, StructureBuilder

NONE = np.zeros(0, np.int64)


def columns(lower, upper, integral=False):
    return Columns(np.zeros(len(lower)), np.array(lower, float), np.array(upper, float), np.full(len(lower), integral))


def rows(matrix, sides):
    return Rows(csr_array(np.array(matrix, float)), np.array(sides, float), np.zeros(len(sides), bool))


@pytest.mark.parametrize("seed", range(25))
def test_the_factor_solves_like_a_dense_inverse(seed):
    random = np.random.default_rng(seed)
    size = random.integers(1, 60)
    matrix = (random.normal(size=(size, size)) * (random.random((size, size)) < 1.5 / size) + 3 * np.eye(size))[
        random.permutation(size)
    ]
    wanted = random.normal(size=(random.integers(1, 80), size)).round() * (random.random(size) < 0.5)
    assert Factor(csr_array(matrix)).solve(csr_array(wanted)).toarray() == pytest.approx(
        wanted @ np.linalg.inv(matrix), abs=1e-9
    )


@pytest.mark.parametrize("matrix", [[[1.0, 1], [0, 0]], [[1.0, 1], [2, 2]]])
def test_a_singular_basis_is_reported(matrix):
    with pytest.raises(SingularBasis):
        Factor(csr_array(matrix))


def test_fixed_free_and_local_rays():
    """x0 = x1 + x2 + x3 with x1 free, x2 at a local bound, and x3 fixed at this node only."""
    marks = [np.array(flags, bool) for flags in ([1, 0, 0, 1], [0, 1, 0, 0], [0, 0, 1, 1])]
    basis = Basis(
        csr_array([[1.0, -1, -1, -1]]),
        np.array([1, 2, 3]),
        np.array([0.0, 0, 2, 5]),
        np.array([1.0, 1, -1, 1]),
        *marks,
    )
    corner = Corner(basis, columns([-9] * 4, [9] * 4))
    view = corner.view(csr_array([[1.0, 0, 0, 0], [1, -1, 0, 0], [1, -1, 0, -1]]), np.zeros(3))
    assert view.apex.tolist() == [7, 7, 2]
    assert view.errors.tolist() == [np.inf, 0, 0]
    assert view.local.tolist() == [True, True, False]
    assert view.rays.toarray()[1].tolist() == [0, 0, -1, 0]
    row = corner.rows(csr_array([[0, 0, 2.0, 0]]), np.ones(1), np.zeros(1, bool))
    assert (row.matrix.toarray().tolist(), row.sides.tolist(), row.local.tolist()) == (
        [[0, 0, -2, 0]],
        [-3],
        [True],
    )


def test_a_tiny_coefficient_is_dropped_only_against_its_bound():
    result = cleaned(
        rows([[1, 1e-9, -1e-9, 0], [1, 0, 0, 1e-9], [1, 0, 0, -1e-9]], [1] * 3),
        columns([0, 0, -2e6, 0], [1, 1e6, 0, np.inf]),
    )
    assert result.matrix.nnz == 3
    assert result.sides.tolist() == pytest.approx([1 - 3e-3, -np.inf, 1])


def test_the_side_is_rounded_up_over_integral_columns_only():
    for integral, side in ((True, 2), (False, 0.75)):
        assert cleaned(rows([[2, 4]], [3]), columns([0, 0], [1, 1], integral)).sides.tolist() == [side]
    assert cleaned(rows([[2, 4]], [2 + 1e-7]), columns([0, 0], [1, 1], True)).sides.tolist() == [1]


def test_selection_prefers_deep_sparse_rows_and_drops_twins():
    candidates = rows([[1, 1, 1], [1, 0, 0], [1, 0.01, 0], [0, 1, 0], [0, 0, 1]], [1, 2, 1.9, 0.1, -1])
    assert select(candidates, np.zeros(3), 9).tolist() == [1, 0, 3]
    assert select(candidates, np.zeros(3), 9, longest=2).tolist() == [1, 3]


class Probe(pyscipopt.Sepa):
    """Runs each of `steps` in a separation round of its own."""

    def __init__(self, steps):
        self.steps, self.results = list(steps), []

    def sepaexeclp(self):
        if not self.steps:
            return {"result": pyscipopt.SCIP_RESULT.DIDNOTRUN}
        self.results.append(self.steps.pop(0)(self.model, self))
        return {
            "result": pyscipopt.SCIP_RESULT.SEPARATED if self.model.getNCuts() else pyscipopt.SCIP_RESULT.DIDNOTFIND
        }


def probed(model, *steps, presolve=False, freq=0):
    model.hideOutput()
    if not presolve:
        model.setPresolve(pyscipopt.SCIP_PARAMSETTING.OFF)
    model.setHeuristics(pyscipopt.SCIP_PARAMSETTING.OFF)
    model.setSeparating(pyscipopt.SCIP_PARAMSETTING.OFF)
    model.disablePropagation()
    probe = Probe(steps)
    model.includeSepa(probe, "probe", "", freq=freq)
    model.optimize()
    return probe.results


def integer_program(seed):
    random, model = np.random.default_rng(seed), pyscipopt.Model()
    x = [model.addVar(vtype="I", lb=-3, ub=4, obj=random.normal()) for _ in range(9)]
    for lower, upper in [(-3.3, None), (None, 2.7), (-1.5, 1.5), (-2.2, 0.9), (0, 0)]:
        model.addCons(
            pyscipopt.ExprCons(
                pyscipopt.quicksum(int(a) * v for a, v in zip(random.integers(-5, 6, 9), x, strict=True)),
                lower,
                upper,
            )
        )
    return model, x


def read_corner(model, _):
    lp = LP(model)
    state = lp.columns(NONE)
    basis = lp.basis(state)
    return (
        state,
        basis,
        Corner(basis, state).view(eye_array(len(lp.variables), format="csr"), np.zeros(len(lp.variables))),
    )


@pytest.mark.parametrize("seed", range(10))
def test_rays_match_scips_tableau_with_ranged_rows_equations_and_constants(seed):
    def add_row_with_a_constant(model, probe):
        state = LP(model).columns(NONE)
        row = model.createEmptyRowSepa(probe, lhs=None, rhs=14 + state.values[:3].sum() - 0.1, local=False)
        for variable in [*LP(model).variables[:3], model.getTransformedVar(constant)]:
            model.addVarToRow(row, variable, 1.0 if variable.getStatus() == "COLUMN" else 2.0)
        model.addCut(row, forcecut=True)
        model.releaseRow(row)

    def tableau(model, probe):
        lp_rows, lp_columns = model.getLPRowsData(), model.getLPColsData()
        expected = {}
        for position, basic in enumerate(model.getLPBasisInd()):
            if basic >= 0:
                on_rows = [
                    v * {"lower": 1, "upper": -1}[r.getBasisStatus()] * (r.getLhs() != r.getRhs())
                    for r, v in zip(lp_rows, model.getLPBInvRow(position), strict=True)
                    if r.getBasisStatus() != "basic"
                ]
                on_columns = [
                    v * {"lower": -1, "upper": 1}[c.getBasisStatus()]
                    for c, v in zip(lp_columns, model.getLPBInvARow(position), strict=True)
                    if c.getBasisStatus() != "basic"
                ]
                expected[basic] = on_rows + on_columns
        return expected, lp_rows[-1].getConstant(), *read_corner(model, probe)

    model, _ = integer_program(seed)
    constant = model.addVar(lb=7, ub=7)
    _, (expected, row_constant, state, _, view) = probed(model, add_row_with_a_constant, tableau, presolve=True)
    assert row_constant == 14
    assert view.apex == pytest.approx(state.values, abs=1e-9)
    assert view.rays.toarray()[list(expected)] == pytest.approx(np.array(list(expected.values())), abs=1e-9)


def test_a_free_nonbasic_column_forbids_what_it_moves():
    model, x = integer_program(0)
    loose = [model.addVar(lb=None) for _ in range(2)]
    model.addCons(loose[0] - loose[1] + x[0] == 0.5)
    [(state, basis, view)] = probed(model, read_corner)
    assert basis.free.sum() == 1
    assert np.isinf(view.errors).tolist() == np.isinf(state.upper).tolist()


def test_local_bounds_and_rows_are_marked_in_the_tree():
    def add_local_row(model, probe):
        if model.getDepth() == 0:
            probe.steps.insert(0, add_local_row)
            return None
        lp = LP(model)
        costs = np.array([[variable.getObj() for variable in lp.variables]])
        row = Rows(csr_array(costs), costs @ lp.columns(NONE).values + 1e-3, np.ones(1, bool))
        return add_rows(model, lambda **options: model.createEmptyRowSepa(probe, **options), row, lp.variables)

    model, _ = integer_program(3)
    model.setParams(
        {
            "branching/mostinf/priority": 10**6,
            "separating/maxstallrounds": 5,
            "separating/maxlocalbounddist": 1.0,
        }
    )
    state, basis, _ = probed(model, add_local_row, read_corner, freq=1)[-1]
    on_rows, on_bounds = np.split(basis.local, [basis.rows.shape[0]])
    sides = basis.sides[len(on_rows) :]
    assert on_rows.tolist() == [False] * (len(on_rows) - 1) + [True]
    assert (
        on_bounds.tolist() == ((sides != state.lower[basis.nonbasic]) & (sides != state.upper[basis.nonbasic])).tolist()
    )


def test_a_row_with_a_column_outside_the_lp_is_not_trusted():
    def add_row(model, probe):
        lp = LP(model)
        costs = np.array([[*(variable.getObj() for variable in lp.variables), 1.0]])
        row = Rows(csr_array(costs), costs[:, :-1] @ lp.columns(NONE).values + 1e-3, np.zeros(1, bool))
        outside = model.addVar(obj=100, pricedVar=False)
        add_rows(model, lambda **options: model.createEmptyRowSepa(probe, **options), row, [*lp.variables, outside])
        return lp.expression(outside)

    expression, (_, basis, view) = probed(integer_program(0)[0], add_row, read_corner)
    assert expression is None
    assert basis.free.sum() == 1
    assert np.isinf(view.errors).any()


def test_fixed_negated_and_aggregated_variables_are_resolved():
    def values(model, _):
        lp = LP(model)
        state, transformed = lp.columns(NONE), [model.getTransformedVar(variable) for variable in extra]
        found = [e.constant + sum(a * state.values[j] for j, a in e.terms) for e in map(lp.expression, transformed)]
        return (
            found,
            [variable.getLPSol() for variable in transformed],
            {variable.getStatus() for variable in transformed},
        )

    model, x = integer_program(0)
    extra = [
        model.addVar(lb=2, ub=2),
        model.addVar(lb=None),
        model.addVar(vtype="B", obj=1),
        model.addVar(vtype="B"),
    ]
    model.addCons(extra[1] == 3 * x[0] + 1)
    model.addCons(extra[2] + extra[3] == 1)
    model.addCons(x[1] + x[2] + 2.5 * extra[2] >= 0.7)
    model.addCons(x[3] + x[4] + 2.5 * extra[3] >= 0.7)
    [(found, expected, statuses)] = probed(model, values, presolve=True)
    assert found == pytest.approx(expected)
    assert statuses >= {"FIXED", "AGGREGATED"}


@pytest.mark.parametrize("cycles", [True, False])
def test_only_a_thin_round_of_cycles_lets_the_solver_go_first(cycles):
    """The solver's cuts make the LP's own corner dense, so waiting for them would cost its cuts most of their gain."""
    builder, columns = StructureBuilder(5), [Affine(((j, 1.0),)) for j in range(5)]
    builder.add_product(columns[3], columns[:2])
    builder.add_product(columns[4], columns[:3])
    strategy = Strategy(builder.build(nested=True), Options(effort="bound", cycles=cycles))
    strategy.root_rows(SimpleNamespace(work=10**9, cycle_rows=lambda *_: [], product_rows=lambda *_: []))
    assert strategy.would_rather_wait(LpState(0, np.inf, 1, 1)) == cycles
