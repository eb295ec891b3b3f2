"""A small table that the engine holds in float32, and in another order of axes than its own."""

import numpy as np

from icetables.table.axis import Axis
from icetables.table.schema import Schema, Variable

MIXED = ("cubic", "linear", "cubic", "linear", "linear")


def product(xs, methods=MIXED):
    """A polynomial that the table reproduces. At the nodes, float32 holds it exactly."""
    powers = [3 if method == "cubic" else 1 for method in methods]
    return np.prod([x**power + 1 for x, power in zip(xs, powers, strict=True)], axis=0)


def five_axis_table(methods=MIXED, dtype="float32"):
    """With other `methods`, it has as many axes as those."""
    nodes = {"cubic": np.array([0, 0.5, 1, 2.0]), "linear": np.array([0, 2.0])}
    axes = {
        f"x{k}": Axis(f"x{k}", "1", "x", "linear", nodes[method], method)
        for k, method in enumerate(methods)
    }
    held = {"axis_order": tuple(reversed(axes)), "lookup_dtype": dtype}
    ranges = dict.fromkeys(axes, (0, 2))
    variable = Variable("product", tuple(axes), "1", "", "linear", ranges, **held)
    mesh = np.meshgrid(*(axis.nodes for axis in axes.values()), indexing="ij")
    schema = Schema("five", "", axes, {"product": variable})
    return schema.to_dataset({"product": product(mesh, methods)})
