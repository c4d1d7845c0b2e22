"""sample_cqm's sample is feasible by dimod's own flag (energy -2, as ExactCQMSolver gives)."""

import dimod

from intercut.dimod import IntercutSampler

x, cqm = list(dimod.Binaries("abc")), dimod.ConstrainedQuadraticModel()
cqm.set_objective(-sum(x))
cqm.add_constraint(sum(0.3333334 * v for v in x) - 1 <= 0)
found = IntercutSampler().sample_cqm(cqm)
assert found.first.is_feasible, (found.info["status"], found.first)
