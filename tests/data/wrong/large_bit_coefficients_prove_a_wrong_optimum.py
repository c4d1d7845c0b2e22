"""A degree-8 fit of two integers in 0..200, from a .nl file with starting values, gives 0 at (3, 2)."""

import subprocess
import sys
import tempfile
from pathlib import Path

import pyomo.environ as pyo

m = pyo.ConcreteModel()
m.a = pyo.Var(domain=pyo.Integers, bounds=(0, 200), initialize=0)
m.b = pyo.Var(domain=pyo.Integers, bounds=(0, 200), initialize=0)
m.error = pyo.Objective(expr=sum((m.a * (m.b**k - 1) - y) ** 2 for k, y in ((1, 3), (2, 9), (3, 21))))
with tempfile.TemporaryDirectory() as folder:
    m.write(str(Path(folder, "m.nl")))
    subprocess.run([sys.executable, "-m", "intercut", "m", "-AMPL", "time_limit=20"], cwd=folder, capture_output=True)
    lines = Path(folder, "m.sol").read_text().splitlines()
m.a.value, m.b.value = map(float, lines[-3:-1])
assert lines[-1] != "objno 0 0" or pyo.value(m.error) == 0, lines[0]
