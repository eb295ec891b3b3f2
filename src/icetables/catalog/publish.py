"""Publish finished tables as a static catalog."""

import os
import warnings
from collections.abc import Collection, Iterable
from pathlib import Path

from tqdm import tqdm

from icetables._errors import UsageError, unknown
from icetables.catalog import views
from icetables.catalog.description import load_description
from icetables.catalog.folder import CatalogFolder, claim
from icetables.catalog.identity import content_id
from icetables.catalog.index import INDEX, Index, Version
from icetables.catalog.release import FORMATS, check_version, write_version
from icetables.catalog.site import check_templates
from icetables.table.files import Files, Location
from icetables.table.manifest import Manifest
from icetables.table.schema import Schema
from icetables.table.store import find_table, open_checked

Stored = tuple[Files, Manifest]


def publish(
    tables: Location | Iterable[Location],
    directory: Location,
    *,
    description: Location | None = None,
    formats: str | Iterable[str] | None = None,
) -> dict[str, int]:
    """Add tables to the catalog in a folder, which is made if need be.

    A changed table becomes a new version. An unchanged one changes nothing.

    Args:
        tables: Built tables: Zarr folders or zips of them, as paths or fsspec URLs.
        directory: A new or empty folder, or a catalog.
        description: A TOML file with the catalog's title, publisher and licence. The catalog
            keeps it for later calls.
        formats: Which of "zip", "netcdf" and "lut" to write beside the Zarr store; "zarr" alone
            gives just the store. By default all, but only the store above 500 MB of values.

    Returns:
        The version number of each table, by name.

    Raises:
        TableError: A table or the catalog is damaged. The catalog is left as it was.
    """
    _, published = publish_tables(tables, directory, description=description, formats=formats)
    return {version.name: version.number for version, _ in published}


def publish_tables(
    tables: Location | Iterable[Location],
    directory: Location,
    *,
    description: Location | None,
    formats: str | Iterable[str] | None,
) -> tuple[Index, list[tuple[Version, str]]]:
    """The new index; and each table's version, with a few words on what became of it."""
    chosen = None if formats is None else _formats(formats)
    described = None if description is None else load_description(description)
    if described:
        check_templates(described[1])
    locations = [tables] if isinstance(tables, str | os.PathLike) else list(tables)
    if not locations and not Path(directory, INDEX).expanduser().is_file():
        raise UsageError(f"{directory} is no catalog yet, so name at least one table to publish.")
    sources = [_find(location) for location in locations]
    with claim(directory) as folder:
        index = folder.read_index()
        if described:
            index.description, index.templates = described
        drafts: dict[str, Path] = {}
        published = []
        identified = _identify(sources)
        with tqdm(identified.items(), "Publishing", unit="table", leave=False, disable=None) as bar:
            for name, (identity, source) in bar:
                bar.set_postfix_str(name)
                published.append(_add(name, identity, source, chosen, folder, index, drafts))
        for version in index.versions:
            version.withdrawn = version.data_folder not in drafts and folder.lacks(version, index)
        folder.commit(index, drafts, views.render(index, folder.path, drafts))
    return index, published


def _formats(formats: str | Iterable[str]) -> set[str]:
    words = formats.replace(",", " ").split() if isinstance(formats, str) else formats
    chosen = {word.lower() for word in words}
    if strange := chosen.difference(FORMATS):
        raise UsageError(unknown("format", min(strange), FORMATS))
    return chosen


def _find(location: Location) -> Stored:
    if os.fspath(location).lower().endswith((".nc", ".lut")):
        raise UsageError(f"{location} is an export. Publish the Zarr store that it was made from.")
    return find_table(location)


def _identify(sources: list[Stored]) -> dict[str, tuple[str, Stored]]:
    """Read each table through, for its content id. A damaged one stops the publish here."""
    found: dict[str, tuple[str, Stored]] = {}
    for source in tqdm(sources, "Checking", unit="table", leave=False, disable=None):
        table = open_checked(*source)
        name, identity = Schema.of(table).name, content_id(table)
        if found.setdefault(name, (identity, source))[0] != identity:
            raise UsageError(
                f"{found[name][1][0]} and {source[0]} differ, but both are named {name!r}. Rename "
                "one's recipe, or publish them one after the other to make them two versions."
            )
    return found


def _add(
    name: str,
    identity: str,
    source: Stored,
    formats: Collection[str] | None,
    folder: CatalogFolder,
    index: Index,
    drafts: dict[str, Path],
) -> tuple[Version, str]:
    """Make a table the latest of its name in `index`, and draft its files if it has none."""
    history = index.history(name)
    version = next((old for old in history if old.id == identity), None)
    if version and (folder.path / version.data_folder).exists():
        check_version(folder.path, version)
        outcome = "unchanged" if index.latest[name] == version.number else "the latest again"
        if lacking := sorted(set(formats or ()).difference(version.files)):
            warnings.warn(
                f"Version {version.number} of {name!r} has no {' or '.join(lacking)}, and what is "
                f"published never changes. To write it anew, delete "
                f"{folder.path / version.data_folder} and publish again.",
                stacklevel=4,
            )
    else:
        outcome = "written anew" if version else "new"
        number = version.number if version else 1 + max((old.number for old in history), default=0)
        draft = folder.scratch / identity
        written = write_version(source, draft, number, identity, formats)
        version = written.model_copy(update={"published": (version or written).published})
        drafts[version.data_folder] = draft
    index.put(version)
    return version, outcome
