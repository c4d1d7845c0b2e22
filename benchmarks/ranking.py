"""The 100 best solutions of each file, and all of its optima, beside one plain solve.

python benchmarks/ranking.py FILE...
"""

import sys
from pathlib import Path

import intercut

if __name__ == "__main__":
    (source := intercut.Local(threads=1)).check()
    print("| file | the best, s | all optima, s | the 100 best, s | their values |\n| --- | --- | --- | --- | --- |")
    for path in map(Path, sys.argv[1:]):
        one, optima = intercut.solve(path, client=source), intercut.solve(path, within=0, client=source)
        many = intercut.solve(path, best=100, client=source)
        if {(own.status, own.value) for own in (one, optima, many)} != {("optimal", one.value)}:
            sys.exit(f"{path}: the answers disagree")
        times = " | ".join(f"{own.seconds:.2f}" for own in (one, optima, many))
        print(f"| {path.name} | {times} | {many.value:g} to {many.solutions[-1][0]:g} |", flush=True)
