"""An array library on one device, with the little that the array API standard leaves out."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

Array = Any
_Carried = TypeVar("_Carried")


class ArrayLibrary:
    """One that takes no derivatives. `xp` is its namespace in the standard."""

    differentiates = False

    def __init__(self, xp: Any, device: Any = None) -> None:
        self.xp, self.device = xp, device
        self._on_device = {} if device is None else {"device": device}

    def array(self, values: np.ndarray) -> Array:
        """Values that no derivative depends on. The result may be kept for later calls."""
        return self.xp.asarray(values, **self._on_device)

    def product(self, first: Array, second: Array) -> Array:
        """Rounded, before anything is added to it."""
        return first * second

    def constant(self, values: Array) -> Array:
        """The same values, with no derivatives."""
        return values

    def repeat(self, count: int, step: Callable[[_Carried], _Carried], start: _Carried) -> _Carried:
        """`step`, taken `count` times. The result has no derivatives."""
        for _ in range(count):
            start = step(start)
        return start

    def slope(self, function: Callable[[Array], Array], x: Array) -> Array:
        """The derivative of a function that takes each element by itself."""
        raise NotImplementedError

    def as_root(self, function: Callable[[Array], Array], x: Array) -> Array:
        """`x`, with the derivatives of a point that moves so that `function` stays as it is.

        That is the implicit function theorem. Each of these steps of Newton's method has no
        length, and makes one more order of derivatives right.
        """
        if not self.differentiates:
            return x
        xp, x = self.xp, self.constant(x)
        slope = self.constant(self.slope(function, x))
        sloping = xp.isfinite(slope) & (slope != 0)
        slope = xp.where(sloping, slope, 1.0)
        for _ in range(2):
            found = function(x)
            found = xp.where(sloping & xp.isfinite(found), found, 0.0)
            x = x - (found - self.constant(found)) / slope
        return x


class _Jax(ArrayLibrary):
    differentiates = True

    def array(self, values: np.ndarray) -> Array:
        import jax

        with jax.ensure_compile_time_eval():
            return super().array(values)

    def product(self, first: Array, second: Array) -> Array:
        # The choice keeps the compiler from fusing the product with a sum.
        product = first * second
        return self.xp.where(self.xp.isnan(product), np.nan, product)

    def constant(self, values: Array) -> Array:
        import jax

        return jax.lax.stop_gradient(values)

    def repeat(self, count: int, step: Callable[[_Carried], _Carried], start: _Carried) -> _Carried:
        import jax

        # A loop of Python's would be compiled once for each step.
        return jax.lax.fori_loop(
            0, count, lambda _, it: self.constant(step(it)), self.constant(start)
        )

    def slope(self, function: Callable[[Array], Array], x: Array) -> Array:
        import jax

        return jax.jvp(function, (x,), (self.xp.ones_like(x),))[1]


class _Torch(ArrayLibrary):
    differentiates = True

    def constant(self, values: Array) -> Array:
        return values.detach()

    def repeat(self, count: int, step: Callable[[_Carried], _Carried], start: _Carried) -> _Carried:
        import torch

        with torch.no_grad():
            return super().repeat(count, step, start)

    def slope(self, function: Callable[[Array], Array], x: Array) -> Array:
        import torch

        return torch.func.jvp(function, (x.contiguous(),), (torch.ones_like(x),))[1]


NUMPY = ArrayLibrary(np)


def library_of(xp: Any, like: Array | None) -> ArrayLibrary:
    """On the device of the array `like`. `xp` is a namespace as array-api-compat gives it."""
    import array_api_compat as compat

    if compat.is_jax_namespace(xp):
        return _Jax(xp)  # JAX itself moves constants to where the inputs are.
    device = None if like is None else compat.device(like)
    return _Torch(xp, device) if compat.is_torch_namespace(xp) else ArrayLibrary(xp, device)
