"""Call a user's function on a batch of states, in its own units and in the way that it asks."""

import math
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np

from icetables import _bounds, _units
from icetables._errors import RecipeError
from icetables._units.scaling import Conversion

Calls = Literal["arrays", "grid", "points"]
# The SI values of each input: of one length or, with calls="grid", the edges of a grid.
Batch = Sequence[np.ndarray]


@dataclass(frozen=True)
class Units:
    """Those in which a function takes or gives a quantity, and those in which a table holds it."""

    given: str
    si: str
    to_si: Conversion

    @classmethod
    def of(cls, given: str, si: str, name: str) -> "Units":
        return cls(given, si, _units.conversion(given, si, name))

    def from_si(self, values: np.ndarray) -> np.ndarray:
        """A new array. The end of an axis comes out as the number that the user wrote."""
        scale, offset = self.to_si.scale, self.to_si.offset
        return np.array(Conversion(1 / scale, -offset / scale)(values), dtype=float)


class Result(NamedTuple):
    states: np.ndarray  # a row for each input
    values: np.ndarray  # by phase, output and state; NaN where there is none
    error: str  # the first exception, and its state
    seconds: float

    def at(self, chosen: np.ndarray | slice) -> "Result":
        """That of some of the states."""
        return self._replace(states=self.states[:, chosen], values=self.values[..., chosen])


@dataclass(frozen=True)
class Function:
    """One function, or one for each phase. All get the same states."""

    phases: Mapping[str, Callable[..., Any]]  # a lone function's name is empty
    calls: Calls
    inputs: Mapping[str, Units]
    outputs: Mapping[str, Units]

    def evaluate(self, batch: Batch, *, raising: bool = False) -> Result:
        """With `raising`, an exception at one point is let out too."""
        start, errors = time.perf_counter(), list[str]()
        given = [units.from_si(it) for units, it in zip(self.inputs.values(), batch, strict=True)]
        with np.errstate(all="ignore"):
            values = np.array(
                [
                    self._point_by_point(phase, given, None if raising else errors)
                    if self.calls == "points"
                    else self._at_once(call, given)
                    for phase, call in self.phases.items()
                ]
            )
            for place, units in enumerate(self.outputs.values()):
                values[:, place] = values[:, place] * units.to_si.scale + units.to_si.offset
        values[np.isinf(values)] = np.nan
        states = np.meshgrid(*batch, indexing="ij") if self.calls == "grid" else batch
        rows = np.array([np.ravel(it) for it in states])
        return Result(rows, values, errors[0] if errors else "", time.perf_counter() - start)

    def describe(self, state: Sequence[float]) -> str:
        """A state in SI, as the function gets it."""
        pairs = zip(self.inputs.values(), state, strict=True)
        return self._written([float(units.from_si(np.array(it))) for units, it in pairs])

    def _written(self, given: Sequence[float]) -> str:
        return ", ".join(
            f"{name} = {_bounds.with_units(value, units.given, 6)}"
            for (name, units), value in zip(self.inputs.items(), given, strict=True)
        )

    def _at_once(self, call: Callable[..., Any], given: Batch) -> np.ndarray:
        shape = tuple(it.size for it in given) if self.calls == "grid" else given[0].shape
        returned = call(**{name: it.copy() for name, it in zip(self.inputs, given, strict=True)})
        return self._read(returned, shape)

    def _point_by_point(self, phase: str, given: Batch, errors: list[str] | None) -> np.ndarray:
        values = np.full((len(self.outputs), given[0].size), np.nan)
        for place, state in enumerate(np.transpose(given).tolist()):
            try:
                returned = self.phases[phase](**dict(zip(self.inputs, state, strict=True)))
            except Exception as error:
                if errors is None:
                    raise
                where = f"in {phase}, " * bool(phase) + f"at {self._written(state)}"
                errors.append(f"{type(error).__name__}: {error} ({where})")
            else:
                values[:, place] = self._read(returned, ())[:, 0]
        return values

    def _read(self, returned: Any, shape: tuple[int, ...]) -> np.ndarray:
        """What one call returned, as a flat row for each output."""
        if not isinstance(returned, Mapping):
            nothing = returned is None or (isinstance(returned, float) and math.isnan(returned))
            if len(self.outputs) > 1 and not nothing:
                raise RecipeError(
                    f"The function returned a {type(returned).__name__}. It must return a dict "
                    f"that holds {', '.join(self.outputs)}."
                )
            returned = dict.fromkeys(self.outputs, returned)
        if absent := [name for name in self.outputs if name not in returned]:
            raise RecipeError(
                f"The function returned {', '.join(map(str, returned)) or 'an empty dict'}, but "
                f"no {absent[0]}. Return that too, or correct its name."
            )
        return np.array([self._row(name, returned[name], shape) for name in self.outputs])

    def _row(self, name: str, value: Any, shape: tuple[int, ...]) -> np.ndarray:
        if hasattr(value, "m_as"):
            units = self.outputs[name]
            value = units.from_si(_units.magnitude(value, units.si, name))
        if np.ma.isMaskedArray(value):
            value = np.ma.filled(value.astype(float), np.nan)
        found = np.asarray(np.nan if value is None else value)
        if found.dtype.kind not in "biuf":
            raise RecipeError(f"The function's {name} must be real numbers, not {found.dtype}.")
        if found.ndim and found.squeeze().shape != tuple(size for size in shape if size > 1):
            cure = {
                "arrays": 'one value a state. If it takes one state a call, say calls="points"',
                "grid": "a dimension for each input, in the order of axes, as np.meshgrid gives "
                'with indexing="ij"',
                "points": "one number",
            }
            raise RecipeError(
                f"The function's {name} has the shape {found.shape}, not {shape}. With "
                f'calls="{self.calls}" it must have {cure[self.calls]}.'
            )
        return np.broadcast_to(found.astype(float).ravel(), math.prod(shape))
