"""The STAC view: a Catalog with an Item for each table, and a child Catalog of every version.

A table lies nowhere on Earth. An Item may have no geometry, but a Collection needs a bounding
box, so there is none.
"""

import posixpath
import re
from collections.abc import Sequence
from typing import Any

import pystac
from pystac.extensions import datacube
from pystac.extensions.file import FileExtension
from pystac.extensions.scientific import ScientificExtension

from icetables.catalog import citation
from icetables.catalog.description import CatalogDescription
from icetables.catalog.entry import Entry
from icetables.catalog.index import KINDS

ROOT = "catalog.json"
VERSIONS = "versions.json"
_SHA256_MULTIHASH = "1220"


def documents(
    description: CatalogDescription, latest: Sequence[Entry], entries: Sequence[Entry]
) -> dict[str, dict[str, Any]]:
    """Each STAC file by its path, after all those that it links to."""
    root = pystac.Catalog(
        "icetables", description.description or description.title, description.title
    )
    root.add_link(pystac.Link("child", f"./{VERSIONS}", pystac.MediaType.JSON, "Every version"))
    history = pystac.Catalog("versions", "Every version of every table.", "Every version")
    files = {}
    for entry in entries:
        version = entry.version
        path = f"{version.page_folder}/item.json"
        files[path] = _finish(
            _item(entry, f"{version.slug}.v{version.number}", path), path, VERSIONS
        )
        history.add_link(pystac.Link("item", f"./{path}", pystac.MediaType.GEOJSON, entry.title))
    for entry in latest:
        path = f"tables/{entry.version.slug}/item.json"
        files[path] = _finish(_item(entry, entry.version.slug, path), path, ROOT)
        root.add_link(pystac.Link("item", f"./{path}", pystac.MediaType.GEOJSON, entry.title))
    return files | {VERSIONS: _finish(history, VERSIONS, ROOT), ROOT: _finish(root, ROOT, None)}


def _finish(node: pystac.STACObject, path: str, parent: str | None) -> dict[str, Any]:
    """Give it relative links alone, so that the catalog can be moved."""
    node.remove_links("root")
    for relation, target in {"root": ROOT, "parent": parent}.items():
        if target:
            node.add_link(pystac.Link(relation, _relative(target, path), pystac.MediaType.JSON))
    if path != VERSIONS:
        node.add_link(pystac.Link("alternate", "./index.html", pystac.MediaType.HTML))
    return node.to_dict(include_self_link=False, transform_hrefs=False)


def _item(entry: Entry, item_id: str, path: str) -> pystac.Item:
    version, credit = entry.version, entry.credit
    properties = {
        "title": entry.title,
        "description": entry.abstract,
        "keywords": entry.keywords,
        # STAC takes an SPDX identifier here, and "other" for the rest.
        "license": credit.license
        and (re.fullmatch(r"[\w.+-]+", credit.license, re.A) or ["other"])[0],
        "providers": [{"name": credit.publisher}] if credit.publisher else [],
        "icetables:name": version.name,
        "icetables:version": version.number,
        "icetables:content_id": version.id,
        "icetables:format": entry.schema.format,
        "icetables:tolerance": entry.schema.tolerance,
    }
    item = pystac.Item(item_id, None, None, version.published, citation.filled(properties))
    if credit.license_url:
        item.add_link(pystac.Link("license", credit.license_url, title=credit.license or None))
    _add_cube(item, entry)
    _add_assets(item, entry, path)
    ScientificExtension.ext(item, add_if_missing=True).citation = citation.sentence(entry)
    # pystac's own setter writes a null for each missing DOI, and links the rest as "cite-as",
    # which would tell readers to cite the table by a source's DOI.
    item.properties["sci:publications"] = [
        citation.filled({"doi": source["doi"], "citation": source["text"]})
        for source in entry.sources
    ]
    return item


def _add_cube(item: pystac.Item, entry: Entry) -> None:
    dimensions: dict[str, datacube.Dimension] = {
        name: datacube.AdditionalDimension(
            {
                "type": "other",
                "description": axis.long_name,
                "extent": [float(axis.nodes[0]), float(axis.nodes[-1])],
                "unit": axis.units,
                "step": None,  # uneven
            }
        )
        for name, axis in entry.schema.grid.items()
        if name in entry.schema.axes
        or any(name in it.axes for it in entry.schema.variables.values())
    }
    error = "estimated_error" if entry.schema.errors_are_estimates else "max_error"
    variables = {
        name: datacube.Variable(
            {
                "type": "data",
                "dimensions": list(variable.axes),
                "description": variable.long_name,
                "unit": variable.units,
                "icetables:method": entry.schema.method(name),
                f"icetables:{error}": variable.max_error,
            }
            | citation.filled({"icetables:scheme": variable.scheme, "values": list(variable.codes)})
        )
        for name, variable in entry.schema.variables.items()
    }
    datacube.DatacubeExtension.ext(item, add_if_missing=True).apply(dimensions, variables)


def _add_assets(item: pystac.Item, entry: Entry, path: str) -> None:
    version = entry.version

    def add(key: str, target: str, title: str, media_type: str, role: str) -> pystac.Asset:
        item.add_asset(key, pystac.Asset(_relative(target, path), title, None, media_type, [role]))
        return item.assets[key]

    for kind, file in version.files.items():
        role = "metadata" if kind in ("recipe", "sums") else "data"
        asset = add(kind, version.path(kind), KINDS[kind].title, KINDS[kind].media_type, role)
        FileExtension.ext(asset, add_if_missing=True).apply(
            size=file.bytes, checksum=file.sha256 and _SHA256_MULTIHASH + file.sha256
        )
    folder = version.page_folder
    add("datacite", f"{folder}/datacite.json", "DataCite metadata", "application/json", "metadata")
    add("bibtex", f"{folder}/references.bib", "BibTeX", "application/x-bibtex", "metadata")
    for variable in version.plots[:1]:
        add("thumbnail", version.plot_path(variable), variable, "image/png", "thumbnail")


def _relative(target: str, path: str) -> str:
    relative = posixpath.relpath(f"/{target}", posixpath.dirname(f"/{path}"))
    return relative if relative.startswith("../") else f"./{relative}"
