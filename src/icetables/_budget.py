"""The count of the states at which a build has run its models, and the limit on that count."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from numbers import Real
from typing import Any

from icetables._errors import RecipeError


class OverBudget(RecipeError):
    """A build's next step would take more evaluations than are left."""

    count = 0  # of that step


@dataclass
class Budget:
    limit: float = math.inf
    spent: int = 0
    stage: str = "choosing the grid"
    foreseen: int = 0  # about what the whole build takes, as far as that is known
    cure: str = "Raise max_evaluations (--max-evaluations)"

    @classmethod
    def of(cls, max_evaluations: Any) -> "Budget":
        """From a user's argument. None sets no limit."""
        if max_evaluations is None:
            return cls()
        if not isinstance(max_evaluations, Real) or not float(max_evaluations) >= 1:
            raise RecipeError(
                f"max_evaluations must be a number from 1 up, not {max_evaluations!r}."
            )
        return cls(float(max_evaluations))

    def spend(self, count: int) -> None:
        """Call this before the evaluations."""
        self.check(count)
        self.spent += count

    def check(self, count: int) -> None:
        if (least := self.spent + count) <= self.limit:
            return
        in_all = f", and about {self.foreseen:,} in all" * (self.foreseen > least)
        error = OverBudget(
            f"The build needs at least {least:,} evaluations{in_all}, but its budget is "
            f"{int(self.limit):,}. It stopped after {self.spent:,}, while {self.stage}. "
            f"{self.cure}, or else widen the tolerance or narrow the axes."
        )
        error.count = count
        raise error

    @contextmanager
    def counting(self) -> Iterator[None]:
        """Be the budget from which the calling thread's formulas spend."""
        token = in_force.set(self)
        try:
            yield
        finally:
            in_force.reset(token)


in_force: ContextVar[Budget | None] = ContextVar("budget", default=None)
