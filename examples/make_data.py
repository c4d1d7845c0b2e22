"""Writes the seeded example files in data/, or in the folder given."""

import sys
from itertools import combinations, product
from pathlib import Path

import numpy as np

folder = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).with_name("data")
random = np.random.RandomState(7)  # This generator's stream is the same in every NumPy release.

# A spin glass: a 6 by 6 by 3 torus with weights of both signs.
sites = np.arange(108).reshape(6, 6, 3) + 1
pairs = [pair for axis in range(3) for pair in zip(sites.ravel(), np.roll(sites, 1, axis).ravel(), strict=True)]
edges = [f"{i} {j} {random.choice([-1, 1]) * random.randint(1, 100)}\n" for i, j in pairs]
(folder / "graph.txt").write_text(f"108 {len(edges)}\n" + "".join(edges))

upper = [(i, j) for i in range(1, 17) for j in range(i, 17) if i == j or random.rand() < 0.5]
entries = [f"{i} {j} {random.randint(-50, 51)}\n" for i, j in upper]
(folder / "small.qubo").write_text(f"16 {len(entries)}\n" + "".join(entries))

triples = [triple for size in (2, 3) for triple in combinations(range(1, 13), size) if random.rand() < 0.3]
terms = [f"{random.randint(-9, 10):+d} " + " ".join(f"x{j}" for j in triple) for triple in triples]
constraints = "+1 x1 x2 +1 ~x3 x4 +1 x5 >= 1 ;\n" + " ".join(f"-1 x{j}" for j in range(1, 13)) + " >= -7 ;\n"
(folder / "cubic.opb").write_text(f"* #variable= 12 #constraint= 2\nmin: {' '.join(terms)} ;\n{constraints}")

# A quadratic response surface in two factors at four levels each.
rows = [f"{k},1,{a},{b},{a * b},{a * a},{b * b}\n" for k, (a, b) in enumerate(product((-3, -1, 1, 3), repeat=2), 1)]
(folder / "candidates.csv").write_text("run,one,a,b,ab,aa,bb\n" + "".join(rows))

# Pick 8 of 32 people within a budget, so that they work best together.
gains = [f"+ {2 * random.randint(1, 10)} p{i} * p{j}" for i, j in combinations(range(1, 33), 2) if random.rand() < 0.5]
people = [f"p{j}" for j in range(1, 33)]
synergy = "\n".join("   " + " ".join(gains[k : k + 8]) for k in range(0, len(gains), 8))
salaries = " + ".join(f"{random.randint(40, 100)} {person}" for person in people)
(folder / "team.lp").write_text(
    f"Maximize\n synergy: [\n{synergy}\n ] / 2\n"
    f"Subject To\n size: {' + '.join(people)} = 8\n budget: {salaries} <= 500\n"
    f"Binary\n {' '.join(people)}\nEnd\n"
)

settings = product((60, 70, 80), (10, 20, 30), ("iron", "zinc", "nickel"))
(folder / "factors.csv").write_text("heat,minutes,catalyst\n" + "".join(f"{a},{b},{c}\n" for a, b, c in settings))

# Five years of monthly returns, in percent, of 16 assets that follow one market.
market, own = random.normal(0.6, 3, (60, 1)), random.normal(0.3, random.uniform(2, 6, 16), (60, 16))
months = [",".join(f"{r:.2f}" for r in month) + "\n" for month in market * random.uniform(0.4, 1.4, 16) + own]
(folder / "returns.csv").write_text(",".join("ABCDEFGHIJKLMNOP") + "\n" + "".join(months))
