"""How large a table will be, known before any of it is computed."""

import math
from dataclasses import dataclass

import numpy as np
from tqdm import tqdm

from icetables._errors import TableError
from icetables.building.base_destination import Destination
from icetables.building.letter_case import check_case
from icetables.building.table_source import TableSource
from icetables.building.tiling import Tiling


@dataclass(frozen=True)
class Size:
    source: TableSource
    tiling: Tiling

    def values(self, name: str) -> int:
        return math.prod(self.source.schema.shape(name))

    def nbytes(self, name: str) -> int:
        """Before compression."""
        return self.values(name) * np.dtype(self.source.dtypes[name]).itemsize

    def check_fit(self, destination: Destination) -> None:
        """Refuse a table that the destination cannot hold."""
        schema = self.source.schema
        curves = (curve.name for curve in schema.curves.values())
        check_case("arrays", [*schema.grid, *schema.arrays, *curves], destination)
        needed, room = sum(map(self.nbytes, schema.arrays)), destination.room()
        if room is not None and needed > room:
            raise TableError(
                f"The table takes {in_bytes(needed)} before compression, but the disk of "
                f"{destination} has {in_bytes(room)} free. Free some space, build elsewhere or use "
                "fewer nodes."
            )


def in_bytes(count: int) -> str:
    if count < 1000:
        return f"{count} B"
    text = tqdm.format_sizeof(count)
    return f"{text[:-1]} {text[-1]}B"
