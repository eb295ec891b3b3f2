"""All that is made from the index and the stores' descriptions: pages, STAC, Intake, citations.

The same index gives the same bytes, so these are simply made again by every publish.
"""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from icetables._errors import TableError
from icetables.catalog import citation, intake, site, stac
from icetables.catalog.description import ANONYMOUS, standard_description
from icetables.catalog.entry import Entry
from icetables.catalog.index import Index, Version, file_name
from icetables.table.schema import Schema
from icetables.table.store import open_store


def render(index: Index, catalog: Path, drafts: Mapping[str, Path]) -> dict[str, bytes]:
    """Each file by its path, after those that it links to.

    `drafts` says where the data folders are that are not yet in `catalog`.
    """
    ours = standard_description()

    entries = []
    for version in index.versions:
        folder = drafts.get(version.data_folder, catalog / version.data_folder)
        if not version.withdrawn:
            credit = index.description or (ours if version.standard else ANONYMOUS)
            entries.append(Entry(version, _schema(version, folder), credit))
    all_ours = all(entry.version.standard for entry in entries)
    description = index.description or (ours if all_ours else ANONYMOUS)
    order = [*(index.description or ours).tables, *index.latest]
    entries.sort(key=lambda it: (order.index(it.version.name), -it.version.number))
    latest = [it for it in entries if index.latest[it.version.name] == it.version.number]

    files = {}
    for it in entries:
        files[f"{it.version.page_folder}/datacite.json"] = _json(citation.datacite(it))
        files[f"{it.version.page_folder}/references.bib"] = citation.bibtex(it)
    files[intake.FILE_NAME] = intake.document(description, latest, entries)
    files |= {path: _json(it) for path, it in stac.documents(description, latest, entries).items()}
    files |= site.pages(description, latest, entries, index.templates)
    return {path: text.encode() for path, text in files.items()}


def _schema(version: Version, folder: Path) -> Schema:
    try:
        return Schema.of(open_store(folder / file_name(version.name, "zarr")))
    except TableError as error:
        raise TableError(
            f"Version {version.number} of {version.name!r} in the catalog is damaged or missing. "
            f"Restore {folder} from a copy, or delete it and publish that table again. "
            f"Opening it gave: {error}"
        ) from error


def _json(document: Any) -> str:
    return f"{json.dumps(document, indent=1, allow_nan=False)}\n"
