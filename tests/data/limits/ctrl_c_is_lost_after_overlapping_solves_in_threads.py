"""Expected: Ctrl-C still raises KeyboardInterrupt after two solves on SCIP's route have overlapped in threads."""

import signal
import sys
import threading
import time

import dimod

import intercut

signal.signal(signal.SIGINT, signal.default_int_handler)
model, (a, b), y = dimod.ConstrainedQuadraticModel(), dimod.Binaries("ab"), dimod.Real("y", upper_bound=9)
model.set_objective(-a - 2 * b - y)
model.add_constraint(a + 3 * b + y <= 3.5)
inside, go_on = [threading.Event(), threading.Event()], [threading.Event(), threading.Event()]


def run(k):
    intercut.solve(model, reduce=False, progress=lambda _: (inside[k].set(), go_on[k].wait(5)))


threads = [threading.Thread(target=run, args=(k,)) for k in (0, 1)]
for k in (0, 1):  # The first to begin is also the first to end.
    threads[k].start()
    inside[k].wait(10)
for k in (0, 1):
    go_on[k].set()
    threads[k].join()
try:
    signal.raise_signal(signal.SIGINT)
    time.sleep(0.5)
except KeyboardInterrupt:
    sys.exit(0)
sys.exit("Ctrl-C was swallowed")
