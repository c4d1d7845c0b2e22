"""Closes the root gap of a max cut problem with HiGHS, httpx and JSON alone, as any language could.

    python examples/highs_cycles.py [URL] [GRAPH]

It prints the first LP's bound, and the bound once the service finds no violated cycle.
"""

import sys
from pathlib import Path

import httpx
import numpy as np
from scipy.optimize import linprog
from scipy.sparse import coo_array

url = sys.argv[1] if len(sys.argv) > 1 else "http://127.0.0.1:8000"
graph = Path(sys.argv[2]) if len(sys.argv) > 2 else Path(__file__).parent / "data" / "graph.txt"
(n, m), *edges = ([int(word) for word in line.split()] for line in graph.read_text().splitlines())

# Columns 0 to n - 1 are the vertices, and column n + e is the product of edge e's ends.
products = [[n + e, i - 1, j - 1] for e, (i, j, _) in enumerate(edges)]
gains = np.zeros(n + m)
rows: list[tuple[list[int], list[float], float]] = []
for (y, i, j), (_, _, weight) in zip(products, edges, strict=True):
    gains[[i, j, y]] += [weight, weight, -2 * weight]
    rows += [([y, i], [1, -1], 0), ([y, j], [1, -1], 0), ([i, j, y], [1, 1, -1], 1)]

bounds = []
with httpx.Client(base_url=url, trust_env=False) as service:
    for _ in range(100):
        owners = [r for r, (columns, _, _) in enumerate(rows) for _ in columns]
        matrix = coo_array(([a for row in rows for a in row[1]], (owners, [j for row in rows for j in row[0]])))
        lp = linprog(-gains, matrix, [row[2] for row in rows], bounds=(0, 1), method="highs")
        bounds.append(-lp.fun)
        body = {"families": ["cycle"], "products": products, "point": lp.x.tolist(), "max_cuts": 300}
        cuts = [cut["inequality"] for cut in service.post("/cuts", json=body).raise_for_status().json()["cuts"]]
        if not cuts:
            break
        rows += [(cut["coefficients"]["indices"], cut["coefficients"]["values"], cut["rhs"]) for cut in cuts]

print(f"{bounds[0]:.1f} at first, and {bounds[-1]:.1f} after {len(bounds) - 1} rounds")
