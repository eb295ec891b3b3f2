"""Store a table that was made by hand, as a build would."""

from icetables.table.locations import folder_at
from icetables.table.manifest import Manifest
from icetables.table.write import encodings_of, write_arrays, write_metadata


def write_table(table, location, chunks=None, shards=None):
    files, encodings = folder_at(location), encodings_of(table, chunks or {}, shards=shards)
    checksums = write_arrays(files, table, encodings.values())
    write_metadata(files, Manifest.describing(table, encodings, checksums, fingerprint=""))
