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

from icetables._errors import TableError
from icetables.table.encoding import Encoding, Index
from icetables.table.schema import check_format

if TYPE_CHECKING:
    import xarray as xr

ROOT = "zarr.json"
FINGERPRINT, CHECKSUMS, SEAL = "fingerprint", "chunk_checksums", "metadata_sha256"
CHECKSUM_TYPE = np.dtype("<u4")
# Readers of format 1 know no shards, and must refuse them as too new, not as damaged.
_SHARDED_FORMAT = 2


@dataclass(frozen=True, eq=False)
class Manifest:
    text: bytes
    attrs: Mapping[str, Any]  # the table's own, without the three that describe its files
    array_attrs: Mapping[str, Mapping[str, Any]]
    encodings: Mapping[str, Encoding]
    checksums: Mapping[str, np.ndarray]  # one for each chunk, in the shape of the chunk grid
    fingerprint: str  # of the recipe and the models
    seal: str

    @classmethod
    def describing(
        cls,
        table: "xr.Dataset",
        encodings: Mapping[str, Encoding],
        checksums: Mapping[str, np.ndarray],
        fingerprint: str,
    ) -> "Manifest":
        """The manifest of written chunks. Of `table`, only the attributes are used."""
        packed = {
            name: base64.b64encode(checksums[name].astype(CHECKSUM_TYPE).tobytes()).decode()
            for name in encodings
        }
        attrs = {**table.attrs, FINGERPRINT: fingerprint, CHECKSUMS: json.dumps(packed)}
        if any(encoding.shards for encoding in encodings.values()):
            attrs["icetables_format"] = max(attrs["icetables_format"], _SHARDED_FORMAT)
        variables = table.variables
        arrays = {name: it.metadata(variables[name].attrs) for name, it in encodings.items()}
        inline = {"kind": "inline", "must_understand": False, "metadata": arrays}
        root = {
            "zarr_format": 3,
            "node_type": "group",
            "attributes": attrs,
            "consolidated_metadata": inline,
        }
        attrs[SEAL] = _hash(root)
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
        arrays = root["consolidated_metadata"]["metadata"]
        encodings = {name: Encoding.from_metadata(name, about) for name, about in arrays.items()}
        checksums = {
            name: np.frombuffer(base64.b64decode(packed), CHECKSUM_TYPE).reshape(
                encodings[name].grid
            )
            for name, packed in json.loads(attrs[CHECKSUMS]).items()
        }
        own = {name: it for name, it in attrs.items() if name not in (FINGERPRINT, CHECKSUMS, SEAL)}
        array_attrs = {name: about["attributes"] for name, about in arrays.items()}
        return cls(text, own, array_attrs, encodings, checksums, attrs[FINGERPRINT], seal)

    def array_documents(self) -> dict[str, bytes]:
        """Each array's own zarr.json, for readers that ignore the consolidated copy."""
        arrays = json.loads(self.text)["consolidated_metadata"]["metadata"]
        return {f"{name}/{ROOT}": _dump(about) for name, about in arrays.items()}

    def chunks(self) -> Iterator[tuple[str, Index]]:
        """The key and index of every file of values: a chunk or a shard."""
        return ((it.key(file), file) for it in self.encodings.values() for file in it.files())

    @property
    def count(self) -> int:
        """Of chunks."""
        return sum(encoding.count for encoding in self.encodings.values())

    def holds(self, key: str) -> bool:
        """Whether a file is part of the table."""
        name, _, rest = key.partition("/")
        encoding = self.encodings.get(name)
        return key == ROOT or (encoding is not None and (rest == ROOT or encoding.has_key(key)))


def is_ours(text: bytes) -> bool:
    """Whether a root zarr.json, even a damaged one, was written by a build."""
    marks = ("icetables_format", FINGERPRINT, CHECKSUMS, SEAL)
    return sum(f'"{mark}"'.encode() in text for mark in marks) > 2


def names_array(text: bytes, name: str) -> bool:
    """Whether a root zarr.json, even a damaged one, has checksums for an array."""
    return json.dumps(f"{json.dumps(name)}: ")[1:-1].encode() in text


def _dump(document: Any, **style: Any) -> bytes:
    style = style or {"indent": 1}
    return json.dumps(document, allow_nan=False, default=np.generic.item, **style).encode()


def _hash(root: Any) -> str:
    return hashlib.sha256(_dump(root, sort_keys=True, separators=(",", ":"))).hexdigest()
