"""A table's root zarr.json, which vouches for all the rest.

It holds the metadata of every array, the checksum of every chunk and a hash of itself. So writing
this one file makes a table whole, and a reader that keeps it can tell any chunk that is not the
one that it opened.
"""

import base64
import hashlib
import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from zarr.core.group import ConsolidatedMetadata, GroupMetadata

from icetables._errors import TableError
from icetables.table.array_definition import ArrayDefinition
from icetables.table.checked_store import CHECKSUM_TYPE
from icetables.table.schema import check_format

if TYPE_CHECKING:
    import xarray as xr

ROOT = "zarr.json"
FINGERPRINT, CHECKSUMS, SEAL = "fingerprint", "chunk_checksums", "metadata_sha256"
# Readers of format 1 know no shards, and must refuse them as too new, not as damaged.
_SHARDED_FORMAT = 2


@dataclass(frozen=True, eq=False)
class Manifest:
    text: bytes
    attrs: Mapping[str, Any]  # the table's own, without the three that describe its files
    array_attrs: Mapping[str, Mapping[str, Any]]
    arrays: Mapping[str, ArrayDefinition]
    checksums: Mapping[str, np.ndarray]  # one for each chunk, in the shape of the chunk grid
    fingerprint: str  # of the recipe and the models
    seal: str

    @classmethod
    def describing(
        cls,
        table: "xr.Dataset",
        arrays: Mapping[str, ArrayDefinition],
        checksums: Mapping[str, np.ndarray],
        fingerprint: str,
    ) -> "Manifest":
        """The manifest of written chunks. Of `table`, only the attributes are used."""
        packed = {
            name: base64.b64encode(checksums[name].astype(CHECKSUM_TYPE).tobytes()).decode()
            for name in arrays
        }
        attrs = {**table.attrs, FINGERPRINT: fingerprint, CHECKSUMS: json.dumps(packed)}
        if any(array.shards for array in arrays.values()):
            attrs["icetables_format"] = max(attrs["icetables_format"], _SHARDED_FORMAT)
        variables = table.variables
        root: Any = GroupMetadata(attrs, consolidated_metadata=ConsolidatedMetadata({})).to_dict()
        # zarr would sort the arrays by name, and a Dataset has its variables in this order.
        root["consolidated_metadata"]["metadata"] = {
            name: array.document(variables[name].attrs) for name, array in arrays.items()
        }
        root["attributes"][SEAL] = _hash(root)
        return cls.parse(_dump(root), "that was just written")

    @classmethod
    def parse(cls, text: bytes, where: object) -> "Manifest":
        """Read and check the root zarr.json of the table at `where`."""
        damaged = TableError(
            f"The table {where} is damaged: its {ROOT} fails its checksum. It was corrupted, or "
            "changed by other software. Build or fetch the table again."
        )
        try:
            root = json.loads(text)
            attrs = dict(root.get("attributes", {}))
            seal = root.get("attributes", {}).pop(SEAL, None)
            intact = seal == _hash(root)
        except (ValueError, TypeError, AttributeError) as error:
            raise damaged from error
        if not intact and SEAL in attrs and "icetables_format" not in attrs:
            raise damaged
        try:
            check_format(attrs)
        except TableError as error:
            raise TableError(f"Cannot open {where}. {error}") from None
        if not is_ours(text):
            raise TableError(
                f"{where} has no checksums, so it cannot be told from a damaged table: it was "
                "saved by other software. If you trust it, open it with xarray.open_zarr."
            )
        if not intact:
            raise damaged
        documents = root["consolidated_metadata"]["metadata"]
        arrays = {name: ArrayDefinition.from_document(name, it) for name, it in documents.items()}
        checksums = {
            name: np.frombuffer(base64.b64decode(packed), CHECKSUM_TYPE).reshape(arrays[name].grid)
            for name, packed in json.loads(attrs[CHECKSUMS]).items()
        }
        own = {name: it for name, it in attrs.items() if name not in (FINGERPRINT, CHECKSUMS, SEAL)}
        array_attrs = {name: document["attributes"] for name, document in documents.items()}
        return cls(text, own, array_attrs, arrays, checksums, attrs[FINGERPRINT], seal)

    def array_documents(self) -> dict[str, bytes]:
        """Each array's own zarr.json, for readers that ignore the consolidated copy."""
        arrays = json.loads(self.text)["consolidated_metadata"]["metadata"]
        return {f"{name}/{ROOT}": _dump(about, indent=1) for name, about in arrays.items()}

    def chunk_keys(self) -> Iterator[str]:
        """Of every file of values: a chunk or a shard."""
        return (array.key(file) for array in self.arrays.values() for file in array.files())

    def all_keys(self) -> set[str]:
        """Of every file that is part of the table."""
        return {ROOT, *(f"{name}/{ROOT}" for name in self.arrays), *self.chunk_keys()}

    @property
    def count(self) -> int:
        """Of chunks."""
        return sum(array.count for array in self.arrays.values())


def is_ours(text: bytes) -> bool:
    """Whether a root zarr.json, even a damaged one, was written by a build."""
    marks = ("icetables_format", FINGERPRINT, CHECKSUMS, SEAL)
    return sum(f'"{mark}"'.encode() in text for mark in marks) > 2


def names_array(text: bytes, name: str) -> bool:
    """Whether a root zarr.json, even a damaged one, has checksums for an array."""
    return json.dumps(f"{json.dumps(name)}: ")[1:-1].encode() in text


def _dump(document: Any, **style: Any) -> bytes:
    return json.dumps(document, allow_nan=False, default=np.generic.item, **style).encode()


def _hash(root: Any) -> str:
    return hashlib.sha256(_dump(root, sort_keys=True, separators=(",", ":"))).hexdigest()
