"""Store a table that was made by hand, as a build would."""

from icetables.table.locations import folder_at
from icetables.table.manifest import Manifest
from icetables.table.write import define_arrays, write_arrays, write_metadata


def write_table(table, location, chunks=None, shards=None):
    files, arrays = folder_at(location), define_arrays(table, chunks or {}, shards=shards)
    checksums = write_arrays(files, table, arrays.values())
    write_metadata(files, Manifest.describing(table, arrays, checksums, fingerprint=""))
