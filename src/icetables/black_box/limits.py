"""A curve that bounds one input, past which a function must not be called."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np

from icetables._errors import RecipeError
from icetables.black_box.function import Units

# The function may work the curve out in its own way, so states keep this share of it clear.
_CLEARANCE = 1e-12
# Its noise is sought in so many places along each input, at steps of this share of the axis.
_WINDOWS, _SHORT_STEP = 64, 1e-4


@dataclass(frozen=True)
class CurveLimit:
    """Called with SI arrays of the inputs that it `takes`, it gives the SI value of `along`."""

    along: str
    side: Literal["min", "max"]
    curve: Callable[..., Any]  # in the units that the function has
    takes: Mapping[str, tuple[float, float]]  # each with the span of its axis
    units: Mapping[str, Units]  # of every input

    @property
    def __signature__(self) -> inspect.Signature:
        return signature_of(self.takes)

    @property
    def label(self) -> str:
        return f"limits.{self.along}.{self.side}"

    def __call__(self, **inputs: Any) -> np.ndarray:
        arrays = np.broadcast_arrays(
            *(np.clip(inputs[it], *ends) for it, ends in self.takes.items())
        )
        if not arrays[0].size:
            return np.empty(arrays[0].shape)
        given = {
            name: self.units[name].from_si(array.ravel())
            for name, array in zip(self.takes, arrays, strict=True)
        }
        found = np.asarray(self.curve(**given), dtype=float)
        if found.ndim and found.size != arrays[0].size:
            raise RecipeError(f"{self.label} must take arrays, and give a value for each element.")
        found = np.broadcast_to(found.ravel(), arrays[0].size)
        if (lost := np.flatnonzero(~np.isfinite(found))).size:
            place = ", ".join(f"{name} = {values[lost[0]]:.6g}" for name, values in given.items())
            raise RecipeError(
                f"{self.label} is {found[lost[0]]} at {place}. It needs a finite value all along "
                "the axes. Where there is no limit, let it run on smoothly outside them."
            )
        to_si = self.units[self.along].to_si
        return (found * to_si.scale + to_si.offset).reshape(arrays[0].shape)

    @cached_property
    def noise(self) -> float:
        """How closely a table can follow a curve that a solver finds, or that is rounded.

        It is the size of fourth differences over steps too short for any curvature to show.
        """
        rng, found = np.random.default_rng(0), [0.0]
        for moving in self.takes:
            shares = {name: rng.uniform(0, 0.999, (_WINDOWS, 1)) for name in self.takes}
            shares[moving] = shares[moving] + _SHORT_STEP * np.arange(9)
            coords = {n: low + shares[n] * (high - low) for n, (low, high) in self.takes.items()}
            largest = np.abs(np.diff(self(**coords), 4)).max(axis=1)
            found.append(float(np.quantile(largest, 0.9)))
        return float(f"{max(found):.0e}")

    def nearest(self, coords: Mapping[str, Any]) -> np.ndarray:
        """The value of `along` that is nearest to the curve, of those that may be tried."""
        level = self(**coords)
        size = np.abs(level) + abs(self.units[self.along].to_si.offset)
        return level + _CLEARANCE * size * (1 if self.side == "min" else -1)

    def allows(self, coords: Mapping[str, Any]) -> np.ndarray:
        beyond = coords[self.along] - self.nearest(coords)
        return beyond >= 0 if self.side == "min" else beyond <= 0


def signature_of(names: Mapping[str, Any]) -> inspect.Signature:
    """That of a formula which takes these inputs."""
    return inspect.Signature(
        [inspect.Parameter(it, inspect.Parameter.KEYWORD_ONLY) for it in names]
    )
