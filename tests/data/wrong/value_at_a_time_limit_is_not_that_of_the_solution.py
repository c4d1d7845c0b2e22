"""Expected: the reported value is the objective at the returned solution, also at a time limit."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

MODEL = """maximize
 obj: 6 x1 + 0.5 x2 + 3 x2 x3 - 3 x3 + 3 x4 - 5 x4 x5 - 1 x5 - 44
subject to
 -5 x0 x1 + 0.5 x1 x3 - 4 x0 x3 - 8 x1 x2 + 1 x4 <= -3
 -6 x4 >= -3
bounds
 -3 <= x3 <= 4
 -inf <= x4 <= 3
 2 <= x5 <= 2
binary
 x0 x1 x2
end
"""
with tempfile.TemporaryDirectory() as folder:
    (path := Path(folder, "model.pip")).write_text(MODEL)
    command = [sys.executable, "-m", "intercut", "solve", path, "--time-limit", "3", "--json"]
    result = json.loads(subprocess.run(command, capture_output=True, text=True, check=False).stdout)
if result["status"] == "timelimit" and result["solution"]:
    x1, x2, x3, x4, x5 = (result["solution"].get(f"x{j}", 0) for j in range(1, 6))
    value = 6 * x1 + 0.5 * x2 - 44 + 3 * x2 * x3 - 3 * x3 + 3 * x4 - 5 * x4 * x5 - x5
    print("reported", result["primal_bound"], "and the solution is worth", value)
    assert abs(result["primal_bound"] - value) <= 1e-4 * max(1, abs(value))
