"""What the separator did."""

from dataclasses import dataclass


@dataclass
class Statistics:
    """Totals over every solve of the model. `products` and `functions` describe the latest run."""

    cuts: int = 0
    rounds: int = 0
    seconds: float = 0.0
    failures: int = 0
    products: int = 0
    nested_products: int = 0
    functions: int = 0
    reason: str | None = "SCIP has not asked for cuts: it has not run, or needed no fractional LP"
    """Why there are no cuts, or None if there are some."""

    def count_round(self, cuts: int) -> None:
        self.rounds += 1
        self.cuts += cuts
        if cuts:
            self.reason = None
