"""dimod's models, against its own exact solvers."""

import dimod
import numpy as np
import pytest
from scipy.sparse import dok_array

import intercut
from intercut.dimod import IntercutSampler


def random_cqm(seed):
    random, cqm = np.random.default_rng(seed), dimod.ConstrainedQuadraticModel()
    binaries = [dimod.Binary(label) for label in (0, "0", ("a", 1), "b")]
    every = [*binaries, dimod.Spin("s"), dimod.Integer("k", lower_bound=-1, upper_bound=3)]

    def form(own, products):
        scale = random.choice([1, 1, 0.3])
        total = sum(scale * int(random.integers(-4, 5)) * v for v in own) + 1
        return total + sum(
            int(random.integers(-4, 5)) * own[i] * own[j] for i, j in random.integers(0, len(own), (products, 2))
        )

    cqm.set_objective(form(every, 9))
    cqm.add_constraint(form(every, seed % 2 * 2) <= 2, label="hard")
    for relation in random.choice(["<=", ">=", "=="], 2):
        squared = random.random() < 0.5
        own = form(every[:5], 0) if squared else form(every, seed % 3)
        cqm.add_constraint(
            own, relation, 2, weight=random.uniform(0.5, 3), penalty="quadratic" if squared else "linear"
        )
    if seed % 4 == 0:
        cqm.add_discrete(["p", "q", "r"])
    return cqm


@pytest.mark.parametrize("seed", range(30))
def test_a_constrained_model_gets_its_lowest_feasible_energy(local, seed):
    cqm = random_cqm(seed)
    best = dimod.ExactCQMSolver().sample_cqm(cqm, atol=1e-9).filter(lambda row: row.is_feasible).first.energy
    found = IntercutSampler().sample_cqm(cqm, time_limit=60)
    assert (found.first.energy, found.info["bound"]) == pytest.approx((best, best), abs=1e-6)
    assert (bool(found.first.is_feasible), found.info["status"]) == (True, "optimal")
    assert intercut.solve(cqm, start=found.first.sample, time_limit=0).value == pytest.approx(best, abs=1e-6)


def test_an_infeasible_or_unbounded_model_gives_no_sample(local):
    cqm, (a, b) = dimod.ConstrainedQuadraticModel(), dimod.Binaries("ab")
    cqm.set_objective(a * b - dimod.Real("z"))
    assert IntercutSampler().sample_cqm(cqm).info["status"] == "unbounded"
    cqm.set_objective(a * b)
    cqm.add_constraint(a + b >= 3, label="too many")
    found = IntercutSampler().sample_cqm(cqm)
    assert (len(found.filter(lambda row: row.is_feasible)), found.info["status"]) == (0, "infeasible")
    assert (intercut.solve(cqm).value, intercut.solve(cqm).solution) == (np.inf, {})
    with pytest.raises(intercut.InvalidRequest, match="breaks the row 'too many'"):
        intercut.solve(cqm, start={"a": 1})


@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
@pytest.mark.parametrize("seed", range(5))
def test_spins_stay_spins(local, vartype, seed):
    random = np.random.default_rng(seed)
    terms = {
        tuple(random.choice(list("abcdefg"), random.integers(5), replace=False).tolist()): random.normal()
        for _ in range(20)
    }
    polynomial, bqm = (
        dimod.BinaryPolynomial(terms, vartype),
        dimod.generators.gnp_random_bqm(8, 0.7, vartype, random_state=seed),
    )
    bqm = dimod.BQM(bqm, dtype=np.float32) - 1
    lowest = dimod.ExactPolySolver().sample_poly(polynomial).first.energy, dimod.ExactSolver().sample(bqm).first.energy
    for model, best in zip((polynomial, bqm), lowest, strict=True):
        answer = intercut.solve(model, seed=np.int64(3))
        assert (answer.value, model.energy(answer.solution)) == pytest.approx((best, best), abs=1e-5)
        assert intercut.solve(model, start=answer, time_limit=0).value == answer.value
    found = IntercutSampler().sample_poly(polynomial, time_limit=10)
    assert (found.first.energy, found.vartype) == (pytest.approx(lowest[0]), polynomial.vartype)


def test_other_objects_of_dimod_are_not_taken_for_binary_ones():
    bqm = dimod.BQM({"a": 1}, {("a", "b"): -2}, 0, "SPIN")
    for other in (bqm.quadratic, dimod.DiscreteQuadraticModel(), dimod.to_networkx_graph(bqm)):
        with pytest.raises(intercut.InvalidRequest, match="BinaryQuadraticModel"):
            intercut.solve(other)


def test_a_matrix_that_is_also_a_dictionary_is_a_matrix(local):
    assert intercut.solve(dok_array([[1.0, -3.0], [0.0, 1.0]])).value == -1
