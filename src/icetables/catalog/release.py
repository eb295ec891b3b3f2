"""Write the files of one version of a table. Once published, they never change."""

import zipfile
from collections.abc import Callable, Collection
from datetime import UTC, datetime
from pathlib import Path

import xarray as xr

from icetables._errors import TableError
from icetables._resources import shipped, standard_tables
from icetables._text import read_text
from icetables.catalog import showcase
from icetables.catalog.index import KINDS, File, Kind, Version, file_name
from icetables.catalog.sums import format_sums, parse_sums, sum_of, sum_of_file, sums_of_folder
from icetables.export.lut import write_lut
from icetables.export.netcdf import write_netcdf
from icetables.table.files import Files, Folder
from icetables.table.manifest import ROOT, Manifest
from icetables.table.schema import Schema
from icetables.table.store import check_chunks, open_checked, open_store

# A table with more bytes of values than this gets only its store, unless formats are named.
LARGE = 500_000_000
FORMATS: tuple[Kind, ...] = ("zarr", "zip", "netcdf", "lut")


def write_version(
    source: tuple[Files, Manifest],
    folder: Path,
    number: int,
    content_id: str,
    formats: Collection[str] | None,
) -> Version:
    schema = Schema.of(open_checked(*source))
    paths = {kind: folder / file_name(schema.name, kind) for kind in KINDS}
    _copy_store(*source, paths["zarr"])
    # All else is made from the checked copy, so a rebuild of the original cannot get mixed in.
    table = open_store(paths["zarr"])
    if formats is None:
        formats = FORMATS if table.nbytes <= LARGE else ()
    writers: dict[Kind, Callable[[xr.Dataset, Path], None]] = {
        "zip": lambda _, path: _zip(paths["zarr"], path),
        "netcdf": write_netcdf,
        "lut": write_lut,
    }
    for kind, write in writers.items():
        if kind in formats:
            write(table, paths[kind])
    if schema.recipe:
        paths["recipe"].write_bytes(schema.recipe.encode())
    plots = showcase.draw_plots(table, schema, folder)
    return Version(
        name=schema.name,
        number=number,
        id=content_id,
        published=datetime.now(UTC).replace(microsecond=0),
        title=schema.title,
        axes=list(schema.axes),
        variables=list(schema.variables),
        files=_write_sums(folder, paths),
        plots=plots,
        example=showcase.find_example(table, schema),
        standard=_is_standard(schema),
    )


def check_version(catalog: Path, version: Version) -> None:
    """Refuse a published version whose files no longer match their sums."""
    folder, listing = catalog / version.data_folder, catalog / version.path("sums")
    faulty = listing.name
    if listing.is_file() and sum_of_file(listing) == version.files["sums"].sha256:
        wrong = parse_sums(listing.read_bytes()).items() - sums_of_folder(folder).items()
        faulty = min(wrong)[0] if wrong else ""
    if faulty:
        raise TableError(
            f"Version {version.number} of {version.name!r} in the catalog is damaged: {faulty} is "
            f"missing or does not match its sum. Restore {folder} from a copy, or delete it and "
            "publish that table again."
        )


def _copy_store(files: Files, manifest: Manifest, target: Path) -> None:
    """Copy just the files that the table lists, whatever else lies among them."""
    copy = Folder(target)
    for key in manifest.chunk_keys():
        copy.write(key, files.read(key) or b"")
    for key, text in {**manifest.array_documents(), ROOT: manifest.text}.items():
        copy.write(key, text)
    try:
        check_chunks(target)
    except TableError as error:
        raise TableError(f"The table {files} changed as it was copied. Publish again.") from error


def _zip(store: Path, target: Path) -> None:
    """With no enclosing folder, as zarr expects, and no dates. Chunks are compressed already."""
    with zipfile.ZipFile(target, "w") as archive:
        for key in sorted(Folder(store).keys()):
            member = zipfile.ZipInfo(key)
            member.external_attr = 0o100644 << 16
            archive.writestr(member, (store / key).read_bytes())


def _write_sums(folder: Path, paths: dict[Kind, Path]) -> dict[Kind, File]:
    sums = sums_of_folder(folder)
    listing = format_sums(sums)
    paths["sums"].write_bytes(listing)
    sums[paths["sums"].name] = sum_of(listing)
    return {
        kind: File(bytes=_size(path), sha256=sums.get(path.name))
        for kind, path in paths.items()
        if path.exists()
    }


def _size(path: Path) -> int:
    return sum(map(_size, path.iterdir())) if path.is_dir() else path.stat().st_size


def _is_standard(schema: Schema) -> bool:
    if schema.name not in standard_tables():
        return False
    return schema.recipe == read_text(shipped("tables") / f"{schema.name}.toml")
