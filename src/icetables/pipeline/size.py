"""How large a table will be, known before any of it is computed."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from tqdm import tqdm

from icetables._errors import TableError
from icetables.pipeline.target import Target
from icetables.pipeline.tiling import Tiling

if TYPE_CHECKING:
    from icetables.pipeline.plan import Plan


@dataclass(frozen=True)
class Size:
    plan: "Plan"
    tiling: Tiling

    def values(self, name: str) -> int:
        return math.prod(self.plan.schema.shape(name))

    def nbytes(self, name: str) -> int:
        """Before compression."""
        return self.values(name) * np.dtype(self.plan.dtypes[name]).itemsize

    def check_room(self, target: Target) -> None:
        needed, room = sum(map(self.nbytes, self.tiling.arrays)), target.room()
        if room is not None and needed > room:
            raise TableError(
                f"The table takes {in_bytes(needed)} before compression, but the disk of {target} "
                f"has {in_bytes(room)} free. Free some space, build elsewhere or use fewer nodes."
            )

    def report(self) -> str:
        """The grid and the arrays, as text."""
        schema, tiling, counts = self.plan.schema, self.tiling, self.tiling.counts
        axes = [["axis", "nodes", "in a chunk", "scale", "range"]]
        for name, axis in schema.axes.items():
            ends = f"{axis.nodes[0]:g} to {axis.nodes[-1]:g} {axis.units}".removesuffix(" 1")
            axes.append(
                [name, f"{axis.nodes.size:,}", f"{tiling.chunks[name]:,}", axis.scale, ends]
            )
        arrays = [["array", "shape", "type", "values", "bytes", "chunks"]]
        for name, own in tiling.arrays.items():
            shape = " x ".join(map(str, schema.shape(name))) or "scalar"
            sizes = f"{self.values(name):,}", in_bytes(self.nbytes(name))
            chunks = math.prod(counts[axis] for axis in own)
            arrays.append(
                [name, shape, str(np.dtype(self.plan.dtypes[name])), *sizes, f"{chunks:,}"]
            )
        total = (
            f"{math.prod(size - 1 for size in tiling.sizes.values()):,} cells, "
            f"{sum(map(self.values, tiling.arrays)):,} values, "
            f"{in_bytes(sum(map(self.nbytes, tiling.arrays)))} before compression, "
            f"{tiling.chunk_count:,} chunks"
        )
        return "\n\n".join([_columns(axes), _columns(arrays), total])


def in_bytes(count: int) -> str:
    if count < 1000:
        return f"{count} B"
    text = tqdm.format_sizeof(count)
    return f"{text[:-1]} {text[-1]}B"


def _columns(rows: list[list[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
