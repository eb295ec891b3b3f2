"""Find a table in a published catalog. No file is used until it has matched its sum."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from icetables._errors import TableError
from icetables.catalog.index import INDEX, file_name
from icetables.catalog.reader import CatalogReader
from icetables.catalog.sums import parse_sums
from icetables.table.files import Location, Options


@dataclass(frozen=True, eq=False, repr=False)
class CheckedFiles:
    """A published store, whose files are fetched and checked one by one as they are read."""

    reader: CatalogReader
    folder: str
    sums: Mapping[str, str]

    def __str__(self) -> str:
        return f"{str(self.reader).rstrip('/')}/{self.folder}"

    def read(self, key: str) -> bytes | None:
        if key not in self.sums:
            return None
        return self.reader.checked_bytes(f"{self.folder}/{key}", self.sums[key])

    def read_part(self, key: str, start: int, stop: int) -> bytes | None:
        """A part of a shard has no sum of its own. The table's root has, and vouches for it."""
        return self.reader.files.read_part(f"{self.folder}/{key}", start, stop)


def is_catalog(location: Location) -> bool:
    try:
        return CatalogReader(location).files.read(INDEX) is not None
    except TableError:
        return False


def list_tables(catalog: Location) -> list[dict[str, Any]]:
    """Each table of a catalog, with its versions, ready for JSON."""
    index = CatalogReader(catalog).read_index()
    return [
        {
            "name": latest.name,
            "title": latest.title,
            "latest": latest.number,
            "axes": latest.axes,
            "variables": latest.variables,
            "versions": [
                {
                    "version": version.number,
                    "id": version.short_id,
                    "published": version.published.date().isoformat(),
                    "formats": [kind for kind in version.files if kind not in ("recipe", "sums")],
                    "bytes": version.files["zarr"].bytes,
                }
                for version in index.history(latest.name)
                if not version.withdrawn
            ],
        }
        for latest in index.offered()
    ]


def locate(
    name: str, catalog: Location, version: int | str | None = None, storage_options: Options = None
) -> str | CheckedFiles:
    """What `open_store` opens: a checked zip, or else files that are checked as they are read."""
    reader = CatalogReader(catalog, storage_options)
    found = reader.read_index().find(name, version)
    if "zip" in found.files:
        return str(reader.checked_file(found.path("zip"), str(found.files["zip"].sha256)))
    sums = parse_sums(reader.checked_bytes(found.path("sums"), str(found.files["sums"].sha256)))
    prefix = f"{file_name(name, 'zarr')}/"
    keys = {path.removeprefix(prefix): sums[path] for path in sums if path.startswith(prefix)}
    return CheckedFiles(reader, found.path("zarr"), keys)
