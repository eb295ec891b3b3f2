"""A formula in branches: each is smooth, and the first whose conditions hold applies."""

import inspect
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from icetables.physics.declaration import Array, Boundary, Breaks, Condition, Formula, parameters


@dataclass(frozen=True)
class Branch:
    """One formula of a model, and where it applies.

    The function takes only the inputs that it needs. It continues smoothly and finitely past its
    boundaries, because a table's stencil reaches across them.
    """

    name: str
    function: Formula
    where: tuple[Condition, ...] = ()
    # A box that holds its region. The model's own ranges may be waived, so leave their ends open.
    ranges: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    jumps: Breaks = field(default_factory=dict)
    bends: Breaks = field(default_factory=dict)


class Branched:
    """The formula of a model that jumps or bends across its inputs. Register it like any other.

    It takes the inputs of all its branches and boundaries. `jumps` says whether its value jumps
    at a boundary, or only its slope.
    """

    def __init__(self, description: str, branches: Iterable[Branch], *, jumps: bool) -> None:
        self.branches, self.jumps = tuple(branches), jumps
        *first, last = self.branches
        if last.where or not all(branch.where for branch in first):
            raise ValueError("Every branch but the last needs a condition, and the last has none.")
        self.__doc__ = description
        self._takes = {branch.name: tuple(parameters(branch.function)) for branch in self.branches}
        self._parameters: dict[str, float | None] = {}
        formulas = (parameters(branch.function) for branch in self.branches)
        for taken in (*formulas, *(condition.parameters for condition in self.conditions)):
            for name, default in taken.items():
                # A default need be stated only once.
                if self._parameters.get(name) is None:
                    self._parameters[name] = default

    @property
    def __signature__(self) -> inspect.Signature:
        kind, none = inspect.Parameter.KEYWORD_ONLY, inspect.Parameter.empty
        return inspect.Signature(
            [
                inspect.Parameter(name, kind, default=none if default is None else default)
                for name, default in self._parameters.items()
            ]
        )

    @property
    def conditions(self) -> list[Condition]:
        return [condition for branch in self.branches for condition in branch.where]

    def __call__(self, **inputs: Any) -> Array:
        return self.on(self.choose(**inputs), **inputs)

    def choose(self, **inputs: Any) -> Array:
        """The number of the branch that applies at each point."""
        margins: dict[Boundary | str, Array] = {}
        for on in {condition.on for condition in self.conditions}:
            margins[on] = inputs[on] if isinstance(on, str) else on.margin(inputs)
        chosen = np.asarray(len(self.branches) - 1)
        for number, branch in reversed(list(enumerate(self.branches[:-1]))):
            holds = np.ones((), bool)
            for each in branch.where:
                holds = holds & (margins[each.on] >= each.low) & (margins[each.on] <= each.high)
            chosen = np.where(holds, number, chosen)
        return chosen

    def on(self, chosen: Array, /, **inputs: Any) -> Array:
        """The value of the branch `chosen` at each point, whether or not it applies there."""
        shape = np.broadcast_shapes(chosen.shape, *map(np.shape, inputs.values()))
        value = np.empty(shape)
        for number, branch in enumerate(self.branches):
            taken = {name: inputs[name] for name in self._takes[branch.name]}
            here = chosen == number
            if here.all():
                value[...] = branch.function(**taken)
            elif here.any():
                here = np.broadcast_to(here, shape)
                value[here] = branch.function(
                    **{name: np.broadcast_to(x, shape)[here] for name, x in taken.items()}
                )
        return value


@dataclass(frozen=True)
class Constant:
    """The formula of a branch or a boundary that takes no inputs."""

    value: float

    def __call__(self) -> float:
        return self.value
