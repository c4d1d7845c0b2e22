"""The constants that decide how a solve spends its work. None of them affects what is valid.

Work is counted and never timed, so that a solve repeats, and a unit is roughly a nanosecond. A test passes other values
as `Local(tuning=...)`, to give a small problem a real tree. A solve reads them from its source.

Each says where it came from. *By hand* is a judgement that no sweep has tested, and names the section of
docs/benchmarks.md to measure again after a change. *Derived* follows from the fact that it states.
"""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Tuning:
    # Within one request.

    # Derived: one table of 2^16 values takes NumPy about a millisecond, far less than loading a kernel.
    tiny_variables: int = 16
    # By hand (Start-up): that table is filtered once for each constraint.
    tiny_constraints: int = 300
    # Derived: three seconds, for a request that names no work.
    default_work: float = 3e9
    # By hand (Mittelmann's QUBOs): with more products a variable, no order of elimination is looked for.
    sparse_products: float = 24
    # By hand (Mittelmann's QUBOs): elimination is used at once if it costs less than this for each pair of variables,
    # which stands for a few semidefinite nodes, or less than `trivial_work`.
    semidefinite_pair_work: float = 1e4
    trivial_work: float = 5e6
    # By hand (Max cut): with at most this many free variables, a semidefinite node tries every point. At most 16.
    enumerated_variables: int = 15
    # By hand (Max cut): the most rounds of separation at a semidefinite node.
    semidefinite_rounds: int = 60
    # For tests: without its local search, the semidefinite method finds solutions only at its leaves.
    semidefinite_heuristics: bool = True
    # For tests: with fewer steps at each node and no local search, the method `planes` needs a tree for small problems.
    plane_steps: float = 1.0
    plane_heuristics: bool = True
    # Measured (Choices): the ascent at a node of `backtracking` goes on while this many rounds for each of its
    # choices would close the gap.
    ascent_patience: float = 0.8
    # By hand (Polynomials): tables of elimination this small cost less than planning them.
    least_table_work: float = 1e6

    # The first answer.

    # By hand (Limits): with fewer variables, the search's first call is as quick as annealing. The second number is
    # for a problem with constraints, of which that call may find no solution.
    annealed_variables: int = 1000
    annealed_constrained_variables: int = 40
    # By hand (Limits): a short annealing has this many sweeps. Unless the problem is large, it has at most this work,
    # which is little beside starting Python.
    short_sweeps: int = 200
    short_annealing: float = 5e7
    # Measured against dwave-samplers (Limits): from this many variables, the search has `share_before_annealing` of
    # the time to itself. Then comes a long annealing, of this work or these sweeps.
    large_variables: int = 10_000
    share_before_annealing: float = 0.25
    long_annealing: float = 4e9
    most_sweeps: int = 50_000
    # By hand (Submodular functions): once the search has done this much work, the incumbent is annealed for this share
    # of that. It is again whenever the work has doubled, or has grown by the last factor if annealing gained nothing.
    first_swapping: float = 5e8
    swapping_share: float = 0.5
    swapping_rest: float = 5.0

    # By hand (Choices): a problem with choices or a partition is annealed again whenever the work has doubled, from
    # `first_swapping` on. A run gets the first share of the work so far while the bound stalls, and the second while
    # its solutions improve. It gets the third otherwise, or if SCIP may soon end the solve.
    stalled_annealing_share: float = 0.7
    annealing_share: float = 0.3
    idle_annealing_share: float = 0.08

    # The length of a tree search's calls.

    # By hand (Max cut): a call on a quadratic gets `pair_call_work` for each pair of variables, within these limits.
    # It is then long enough to hide its own cost, and to finish a few nodes.
    least_call_work: float = 2e8
    pair_call_work: float = 8e3
    most_call_work: float = 2.5e9
    # By hand (Polynomials, Designs): a later call on any other function.
    long_call_work: float = 1e9
    # By hand (Long solves): with fewer open nodes than this for each worker, a call has the work of only a few nodes,
    # so that every worker soon has one.
    nodes_a_worker: int = 3
    short_call_nodes: float = 2.5
    short_call_work: float = 2e7
    # Derived: near the time limit, a call gets a fifth of a second's work for each second that is left.
    work_a_second: float = 2e8
    # By hand (Max cut, G1 and G14): a call that ended within its first node is resumed while that closes this share
    # of the node's gap.
    worth_resuming: float = 0.03
    # Derived: open nodes take about 1 GiB at most. From half of that they keep no state, and then go depth first.
    tree_bytes: int = 1 << 30

    # Trials between methods.

    # By hand (Mittelmann's QUBOs): a method with an estimate waits until the other has had this share of that work,
    # or `longest_wait`, with no sign of ending.
    waiting_share: float = 0.15
    longest_wait: float = 2e10
    # By hand (Mittelmann's QUBOs): it then gets this multiple of its estimate.
    estimate_margin: float = 2.0
    # Derived: twenty seconds is the longest that Ctrl-C should wait for a call.
    longest_call_work: float = 2e10
    # By hand (Constrained models): a challenger's trial gets this share of the work so far, within these limits. The
    # next comes when that work has grown by `trial_spacing`. After a hopeless estimate, it sits out two trials.
    trial_share: float = 0.1
    least_trial_work: float = 5e7
    most_trial_work: float = 2.5e9
    trial_spacing: float = 4
    hopeless_work: float = 1e13
    # By hand (Choices): a trial before the first call gets this share of that call's work.
    leading_share: float = 0.25

    # Sharing the work with SCIP.

    # By hand (Constrained models): the search has this much work to itself, which ends many easy problems. SCIP then
    # gets `allowance` beyond its share, which ends many others.
    head_start: float = 3e8
    allowance: float = 1.5e8
    # By hand (Max cut): SCIP does not start while the search, at its recent pace, needs at most this multiple of its
    # work so far.
    on_course: float = 2.0
    # By hand (Constrained models): one is ahead if the other's gap is this many times its own. The other then gets
    # `share_behind` of its work.
    clearly_ahead: float = 2.0
    share_behind: float = 0.08
    # Measured on QPLIB_1976, whose solution it took from -4,228 to -6,415: SCIP's share while only it finds solutions.
    share_of_only_finder: float = 4.0
    # By hand (Long solves): until SCIP has an LP, its gap is taken for this share of what the terms' signs leave.
    lp_gap: float = 0.4
    # By hand (Constrained models): SCIP's work up to its first LP bound, at least, for each entry of a constraint,
    # and for each product. With `slow_lp_products` of them, each costs twice as much.
    start_work: float = 5e7
    start_entry_work: float = 2e4
    start_product_work: float = 2e5
    slow_lp_products: float = 5000
    # By hand (Constrained models): SCIP's work beside its simplex iterations, for each row of its LP, at a node and
    # in a round of the root's cuts.
    node_row_work: float = 1e3
    round_row_work: float = 3e4

    # By hand (Limits): after this many seconds with no word from SCIP, the search goes on beside it. This one is timed.
    silent_seconds: float = 10.0

    # Exact enumeration, for small problems whose numbers defeat the others.

    # Derived: under half a second before SCIP's turn, and about a minute as the last resort.
    short_enumeration: float = 4e8
    long_enumeration: float = 6e10

    # Bounds inside SCIP's tree.

    # By hand (Constrained models): nodes are bounded if the first bound closed this share of the gap that the root's
    # LP leaves, until fewer than `useful_share` of at least `patience` calls have closed their node.
    better_than_the_lp: float = 0.1
    useful_share: float = 0.2
    patience: int = 40
    # By hand (Constrained models): a node gets this share of a call's work, since what it leaves open is lost.
    node_share: float = 0.25


TUNING = Tuning()
