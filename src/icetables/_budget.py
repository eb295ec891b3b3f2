"""The count of the states at which a build has run its models, and the limit on that count."""

import math
from dataclasses import dataclass
from numbers import Real

from icetables._errors import RecipeError


class OverBudget(RecipeError):
    """A build's next step would take more evaluations than are left."""


@dataclass
class Budget:
    limit: float = math.inf
    spent: int = 0
    stage: str = "choosing the grid"
    foreseen: int = 0  # about what the whole build takes, as far as that is known

    def __post_init__(self) -> None:
        if not isinstance(self.limit, Real) or not self.limit >= 1:
            raise RecipeError(f"max_evaluations must be a number from 1 up, not {self.limit!r}.")

    def spend(self, count: int) -> None:
        """Call this before the evaluations."""
        self.check(count)
        self.spent += count

    def check(self, count: int) -> None:
        if (least := self.spent + count) <= self.limit:
            return
        in_all = f", and about {self.foreseen:,} in all" * (self.foreseen > least)
        raise OverBudget(
            f"The build needs at least {least:,} evaluations{in_all}, and max_evaluations is "
            f"{int(self.limit):,}. It stopped while {self.stage}, after {self.spent:,}. Raise "
            "max_evaluations (--max-evaluations), widen the tolerance or narrow the axes."
        )
