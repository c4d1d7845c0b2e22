"""How plug-ins end: freeing, errors and interrupts. Whatever could crash runs in a process of its own."""

import gc
import signal
import subprocess
import sys
import threading
import weakref
from contextlib import contextmanager

import numpy as np
import pyscipopt
import pytest

import intercut
import intercut.scip
from services import mock_service

PRELUDE = """
import gc, itertools, logging, psutil, sys
import intercut, intercut.scip, numpy as np
from pyscipopt import Model, quicksum

class Quiet(logging.Handler):
    def emit(self, record): pass

logging.getLogger().addHandler(Quiet())
client = intercut.Client(sys.argv[1])

def bare(n=14):
    model = Model()
    model.hideOutput()
    x, t = [model.addVar(vtype="B") for _ in range(n)], model.addVar(obj=-1)
    model.addCons(t <= quicksum((i * j % 7 + 1) * (x[i] + x[j] - 2 * x[i] * x[j]) for i in range(n) for j in range(i)))
    model.setParams({"limits/nodes": 1, "separating/maxroundsroot": 4, "branching/pscost/priority": 10**6})
    return model

def design():
    model = intercut.scip.design_model(intercut.LogDet(np.random.default_rng(0).normal(size=(20, 5)), 0.1), 7)
    model.hideOutput()
    model.setParam("limits/nodes", 3)
    return model
"""
ENDINGS = """
kept = []
for make, options, ending in itertools.product((bare, design), ({}, {"families": ["product"]}), range(4)):
    model = make()
    separator = intercut.scip.attach(model, client, **options)
    model.optimize()
    if ending == 0:
        model.free()
    if ending in (1, 2):
        cycle = [model, separator]
        cycle.append(cycle)
    if ending in (2, 3):
        kept.append(cycle if ending == 2 else model)
    model = separator = cycle = None
    gc.collect()
for _ in range(8):
    model = bare(5)
    model.setParams({"parallel/maxnthreads": 2, "limits/nodes": -1})
    statistics = intercut.scip.attach(model, client, bounds="none").statistics
    model.solveConcurrent()
    assert model.getStatus() == "optimal" and "concurrently" in statistics.reason, statistics
model = bare(9)
model.setParams({"parallel/maxnthreads": 2, "limits/nodes": -1})
intercut.scip.attach(model, client)
model.solveConcurrent()
assert model.getStatus() == "optimal" and model.getParam("lp/solvefreq") == 1
"""
LOOP = """
gc.disable()
for k in range(200):
    model = bare(4)
    intercut.scip.solve(model, client, families=None if k % 8 else ["product"])
    if k == 20:
        before = psutil.Process().memory_info().rss
print((psutil.Process().memory_info().rss - before) / 1e6)
"""


def run(script, service):
    command = [sys.executable, "-X", "faulthandler", "-c", PRELUDE + script, service.url]
    finished = subprocess.run(command, capture_output=True, text=True, timeout=200)
    assert (finished.returncode, finished.stderr) == (0, "")
    return finished.stdout


def test_a_model_may_end_in_any_way(service):
    assert run(ENDINGS + "print('ended')", service).endswith("ended\n")


def test_a_loop_of_solves_keeps_flat_memory_without_the_collector(service):
    assert float(run(LOOP, service)) < 30  # One model that stayed would be 4 MB.


def hard_model(built):
    matrix = np.random.default_rng(0).integers(-9, 10, (30, 30))
    model = intercut.scip.qubo_model(matrix) if built else pyscipopt.Model()
    if not built:
        x, t = [model.addVar(vtype="B") for _ in matrix], model.addVar(lb=None, obj=1)
        model.addCons(t >= pyscipopt.quicksum(int(a) * x[i] * x[j] for (i, j), a in np.ndenumerate(matrix)))
    model.hideOutput()
    model.setParam("limits/time", 20)
    return model


def test_a_dropped_model_is_freed_at_once(local):
    model = hard_model(built=True)
    model.setParam("limits/time", 0.3)
    separator, reference = intercut.scip.attach(model, local), weakref.ref(model)
    gc.disable()
    try:
        model.optimize()
        del model
        assert (reference(), separator.model, separator.statistics.failures) == (None, None, 0)
    finally:
        gc.enable()


@contextmanager
def alarm(error, seconds):
    def ring(*_):
        raise error

    gc.collect()  # Python ignores an exception that is raised while it finalises garbage.
    before = signal.signal(signal.SIGALRM, ring)
    signal.setitimer(signal.ITIMER_REAL, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)


@pytest.mark.parametrize("built", [False, True])
@pytest.mark.parametrize("error", [TimeoutError("mine"), KeyboardInterrupt(), OSError("mine")], ids=repr)
def test_a_users_alarm_arrives_as_itself(local, built, error):
    for seconds in (0.005, 0.02, 0.1):
        model = hard_model(built)
        separator = intercut.scip.attach(model, local, families=["product"])
        with pytest.raises(type(error)) as caught, alarm(error, seconds):
            model.optimize()
        assert (caught.value is error, separator.statistics.failures) == (True, 0)


@pytest.mark.parametrize("options", [{}, {"families": ["product"]}])
@pytest.mark.parametrize("error", [TimeoutError("mine"), ConnectionError("mine")], ids=repr)
def test_an_alarm_during_a_call_is_no_service_failure(error, options):
    release = threading.Event()

    def hang(*_):
        signal.setitimer(signal.ITIMER_REAL, 0.05)
        release.wait(30)

    with mock_service(hang) as url, intercut.Client(url) as client:
        with pytest.raises(type(error)) as caught, alarm(error, 0):
            intercut.scip.solve(hard_model(built=True), client, **options)
        release.set()
    assert caught.value is error


class Broken(intercut.Local):
    def _answer(self, *_):
        raise intercut.ServiceError("boom")


def test_on_error_raise_is_caught_around_a_returned_call(local):
    def guarded(call):
        try:
            return call()
        except intercut.ServiceError:
            return "caught"

    model, trace = hard_model(built=True), sys.gettrace()
    intercut.scip.attach(model, Broken(), on_error="raise")
    assert guarded(model.optimize) == "caught"
    assert guarded(lambda: intercut.scip.solve(hard_model(built=False), Broken(), on_error="raise")) == "caught"
    assert sys.gettrace() is trace


def test_an_error_in_on_progress_ends_the_solve(local):
    with pytest.raises(ZeroDivisionError):
        intercut.scip.solve(hard_model(built=False), None, on_progress=lambda _: 1 / 0)


@pytest.mark.parametrize("attached", [False, True])
def test_a_builders_variable_that_is_made_continuous_is_not_cut_as_binary(local, attached):
    model = intercut.scip.maxcut_model(intercut.Cut(7, np.column_stack(np.triu_indices(7, 1))))
    model.hideOutput()
    model.setHeuristics(pyscipopt.SCIP_PARAMSETTING.OFF)
    if attached:
        intercut.scip.attach(model, local)
    for x in model.x[1:]:
        model.chgVarType(x, "C")
    assert intercut.scip.solve(model, None if attached else local).primal_bound == pytest.approx(18)


def test_solve_starts_afresh_with_each_calls_options(local):
    model = intercut.scip.maxcut_model(intercut.Cut(9, np.column_stack(np.triu_indices(9, 1))))
    model.hideOutput()
    root = intercut.scip.solve(model, None, root_only=True, standalone=True)
    ours = intercut.scip.solve(model, local, families=["product"])
    alone = intercut.scip.solve(model, None)
    assert (root.status, ours.status, alone.status) == ("nodelimit", "optimal", "optimal")
    assert (ours.primal_bound, alone.primal_bound, ours.cuts > 0, alone.cuts) == (20, 20, True, 0)


def test_variables_that_share_a_name_keep_their_values():
    model = pyscipopt.Model()
    model.hideOutput()
    for name, cost in (("x", -1), ("x", 1), ("x#2", -1), ("x", -1)):
        model.addVar(name, vtype="B", obj=cost)
    assert intercut.scip.solve(model, None).solution == {"x": 1, "x#3": 0, "x#2": 1, "x#4": 1}


def test_the_reason_names_the_time_limit(local):
    outcome = intercut.scip.solve(hard_model(built=True), local, families=["product"], time_limit=0.24)
    assert (outcome.cuts, "time limit" in outcome.reason) == (0, True)
