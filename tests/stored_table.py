"""Store a table that was made by hand, as a build would."""

from icetables.table.files import folder_at
from icetables.table.manifest import Manifest
from icetables.table.write import encodings_of, write_array, write_metadata


def write_table(table, location, chunks=None):
    files, encodings = folder_at(location), encodings_of(table, chunks or {})
    checksums = {name: write_array(files, it, table[name].values) for name, it in encodings.items()}
    write_metadata(files, Manifest.describing(table, encodings, checksums, fingerprint=""))
