"""The built-in names that a user's model may not take, and those that give way to it.

A program written for an earlier release may declare a model or a property whose name became
built-in later. That program must keep its results. So only the names of release 0.2.0 are reserved,
and a model of the user's displaces any built-in one that came after.
"""

from collections.abc import Iterable
from functools import cache
from pathlib import Path

from icetables.physics.declaration import Model, slope_of


def is_reserved(name: str) -> bool:
    """Whether `name`, of a quantity or a "property:model", was built-in in release 0.2.0."""
    return name in _reserved()


def resting_on(quantity: str, models: Iterable[Model]) -> list[str]:
    """The names of those `models` that give `quantity`, or take it in a formula or a limit."""

    def uses(model: Model) -> set[str]:
        in_limits = (slope_of(name)[0] for limit in model.limits for name in limit.parameters)
        return {model.property, *model.inputs, *model.ranges, *in_limits}

    return [model.name for model in models if quantity in uses(model)]


@cache
def _reserved() -> frozenset[str]:
    names: set[str] = set()
    for line in Path(__file__).with_suffix(".txt").read_text("utf-8").splitlines():
        if not line.startswith("#"):
            quantity, *models = line.split()
            names |= {quantity, *(f"{quantity}:{model}" for model in models)}
    return frozenset(names)
