"""Which cuts a round looks for, and how many."""

import math

from intercut.lp.rows import Rows
from intercut.options import Options
from intercut.separation.pacing import Account, LpState, RootPacing
from intercut.separation.rounds import Round
from intercut.separation.structure import Structure
from intercut_core.cuts.request import PRODUCT_FAMILIES

# A root round adds a cycle cut for every few products, within these limits.
PRODUCTS_A_CUT = 2
FEWEST_CUTS, MOST_CUTS = 300, 3000
# The search for cycles gets this much work for each cut wanted.
WORK_A_CUT = 15_000
# The LP's own corner is read once the cycles fill less than this share of a round,
THIN_ROUND = 0.1
CORNER_CANDIDATES, CORNER_CUTS = 600, 200
# and only while the separator's work is below this share of the LP's.
ROOT_SHARE = 0.2
# Above that share, the search for cycles is this many times shorter, unless it then finds nothing.
THRIFT = 5
# Above this share, a round this thin is followed by a rest of up to this many of the solver's own. That is for the
# long rounds of effort "bound" on the cycles of nested products, where the solver's cuts move the point too.
WAITING_SHARE, WAITING_ROUND, LONGEST_REST = 0.1, 0.1, 2
# In the tree a node gets one small round, if the separator's work there is below this share.
TREE_SHARE = 0.1
TREE_CUTS = 200
TREE_WORK = 900_000
# Function cuts that the user did not name must move the bound by this share in every round,
STALL = 1e-5
# and are not tried at all if one round of them would take more multiply-adds than this.
FUNCTION_WORK = 1e10
ROW_WORK = 15_000  # Handing one row to the solver.


class Strategy:
    """For one run of the solver: from the end of presolve to a restart, or to the end."""

    def __init__(self, structure: Structure, options: Options) -> None:
        self.structure, self._options = structure, options
        families = ("product", "submodular") if options.families is None else options.families
        self._products = "product" in families and len(structure.products) > 0
        self._families = [family for family in families if family not in PRODUCT_FAMILIES and structure.functions]
        if options.families is None and sum(function.work for function in structure.functions) > FUNCTION_WORK:
            self._families = []
        wanted = "cycle" in families or ("product" in families and options.cycles)
        self._cycles = wanted and bool((structure.products.lengths == 3).any())
        self._pacing = RootPacing(options.effort)
        self._root_account, self._tree_account = Account(), Account()
        self._rounds = self._root_cuts = self._rest = 0
        self._last_bound = -math.inf
        self._root_failed = False

    @property
    def has_targets(self) -> bool:
        return self._products or self._cycles or bool(self._families)

    @property
    def paid_at_root(self) -> bool:
        return self._pacing.paid(self._root_cuts)

    def would_rather_wait(self, now: LpState) -> bool:
        """For the solver's own cuts to move the point first, if it has any."""
        self._root_account.observe(now)
        self._rest -= 1
        return self._rest >= 0 and not (
            self._families or self._pacing.finished or self._root_account.within(WAITING_SHARE)
        )

    def wants_root_round(self, now: LpState) -> bool:
        self._root_account.observe(now)
        if self._options.families is None and now.bound < self._last_bound + STALL * (1 + abs(now.bound)):
            self._families = []
        self._last_bound = now.bound
        self._tree_account.observe(now._replace(rows=0))  # The root's iterations earn the tree nothing.
        return self._pacing.proceed(now)

    def wants_tree_round(self, now: LpState) -> bool:
        self._tree_account.observe(now)
        promising = self.paid_at_root or self._root_failed  # After a failure, the root tells nothing either way.
        return self._options.tree and self._cycles and promising and self._tree_account.within(TREE_SHARE)

    def root_rows(self, current: Round) -> list[Rows]:
        found: list[Rows] = []
        self._root_failed = True  # Until this round ends without an exception.
        wanted = min(max(self.structure.own_products // PRODUCTS_A_CUT, FEWEST_CUTS), MOST_CUTS)
        affordable, work = self._root_account.within(ROOT_SHARE), WORK_A_CUT * wanted
        if self._cycles and not affordable:
            found = current.cycle_rows(wanted, work // THRIFT)
        if self._cycles and not any(found):
            found = current.cycle_rows(wanted, work)
        count = sum(map(len, found))
        if self._products and (count == 0 or (count < THIN_ROUND * wanted and affordable)):
            found += current.product_rows(CORNER_CANDIDATES, CORNER_CUTS)
        if self._families:
            found += current.function_rows(self._families, self._rounds)
        self._root_failed = False
        self._rounds += 1
        thin = self._cycles and sum(map(len, found)) < WAITING_ROUND * wanted and self._options.effort == "bound"
        self._rest = LONGEST_REST if thin and len(self.structure.products) > self.structure.own_products else 0
        self._root_cuts += sum(map(len, found))
        self._root_account.charge(current.work + ROW_WORK * sum(map(len, found)))
        return found

    def tree_rows(self, current: Round) -> list[Rows]:
        """Cycles use no bound of the node, so their cuts hold in the whole tree."""
        found = current.cycle_rows(TREE_CUTS, TREE_WORK)
        self._tree_account.charge(current.work + ROW_WORK * sum(map(len, found)))
        return found
