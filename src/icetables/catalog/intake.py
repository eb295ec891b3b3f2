"""The Intake 2 view: an entry for each table by its name, and for each version as NAME.v1."""

from collections.abc import Sequence
from typing import Any

import yaml

from icetables.catalog.description import CatalogDescription
from icetables.catalog.entry import Entry

FILE_NAME = "intake.yaml"


def document(
    description: CatalogDescription, latest: Sequence[Entry], entries: Sequence[Entry]
) -> str:
    named = {f"{entry.version.name}.v{entry.version.number}": entry for entry in entries}
    named |= {entry.version.name: entry for entry in latest}
    catalog = {
        "version": 2,
        "metadata": {"title": description.title, "description": description.description},
        "aliases": {},
        "user_parameters": {},
        "data": {entry.version.id: _data(entry) for entry in entries},
        "entries": {name: _reader(entry) for name, entry in named.items()},
    }
    return yaml.safe_dump(catalog, sort_keys=False)


def _data(entry: Entry) -> dict[str, Any]:
    return {
        "datatype": "intake.readers.datatypes:Zarr",
        "kwargs": {"url": f"{{CATALOG_DIR}}/{entry.version.path('zarr')}"},
        "metadata": {},
        "user_parameters": {},
    }


def _reader(entry: Entry) -> dict[str, Any]:
    # Intake expands {templates} in kwargs and not in metadata, so users' text goes only there.
    return {
        "reader": "intake.readers.readers:XArrayDatasetReader",
        "kwargs": {"args": [f"{{data({entry.version.id})}}"], "chunks": {}},
        "output_instance": "xarray:Dataset",
        "metadata": {
            "title": entry.title,
            "description": entry.abstract,
            "version": entry.version.number,
            "variables": list(entry.schema.variables),
        },
        "user_parameters": {},
    }
