"""What each flag of a solve means. `intercut solve --help` and the query of POST /solve share these texts."""

from intercut_core.bounds.request import METHOD_NAMES
from intercut_core.cuts.request import FAMILIES

HELP = {
    "format": "The file's format. By default it is taken from the extension, or else from the content.",
    "sense": "Whether to maximise or minimise, if the file does not say. By default a cut is maximised, and anything "
    "else is minimised.",
    "off_diagonal": "For QUBOs: whether the line 'i j w' adds w x_i x_j once, or twice as in x'Qx.",
    "problem": "Which problem to solve in an OR-Library file that holds several, counted from 1.",
    "choose": "For designs: the number of runs to choose.",
    "blocks": "For designs: the number of runs in each block, such as 5,5,6.",
    "replicates": "For designs: how many times each candidate may be used. Default: 1.",
    "keep": "For designs: the rows of runs that are already made, such as 1,4-6. They count among the chosen runs.",
    "columns": "For a CSV file of candidates: the columns to use, by name or position, separated by commas.",
    "epsilon": "For designs: use epsilon times the identity as the prior. Default for a CSV file: 1e-6.",
    "formulation": "For designs: the model that SCIP gets. conic is the paper's. Default: compact.",
    "time_limit": "Stop after this many seconds. The time to read the file is not counted.",
    "gap": "Stop when the relative gap is at most this, such as 0.01 for 1%.",
    "target": "Stop as soon as a solution has this objective value, or a better one.",
    "best": "Find this many of the best distinct solutions.",
    "within": "Find all solutions whose objective is at most this much worse than the best.",
    "explain": "If the model is infeasible, name a small set of constraints that cannot all hold.",
    "seed": "The seed of every random choice.",
    "parallel": "How many nodes to bound at the same time. auto means one for each core or worker.",
    "reduce": "Before the search, rewrite the problem in ways that keep its optimum.",
    "bounds": f"The bounding method: {', '.join(METHOD_NAMES)} or none. Default: auto, or none if cut families "
    "are named.",
    "cuts": f"The cut families, separated by commas: {', '.join(FAMILIES)}. With none, SCIP solves the model alone.",
    "strengthen": "Keep the negative coefficients of a cut. The paper's cuts have zeros in their place.",
    "nested": "With product cuts, also use products that are the product of two others.",
    "cycles": "With product cuts, also separate odd-cycle inequalities.",
    "effort": "auto aims at the shortest solve. bound aims at the best dual bound at the root node.",
    "root_only": "Stop after the root node. This sets the effort to bound.",
    "standalone": "Switch off SCIP's own separators, as in the paper's experiment.",
}
