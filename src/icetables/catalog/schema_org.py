"""The schema.org markup by which dataset search engines know the pages."""

from collections.abc import Sequence
from typing import Any

from icetables.catalog.citation import filled
from icetables.catalog.description import CatalogDescription
from icetables.catalog.entry import Entry, is_person
from icetables.catalog.index import KINDS

_CONTEXT = {"@context": "https://schema.org"}


def dataset(entry: Entry, root: str) -> dict[str, Any]:
    """`root` leads from the page to the top of the catalog."""
    version = entry.version
    variables = [
        {"@type": "PropertyValue", "name": name, "description": it.long_name, "unitText": it.units}
        for name, it in entry.schema.variables.items()
    ]
    downloads = [
        {
            "@type": "DataDownload",
            "name": KINDS[kind].title,
            "encodingFormat": KINDS[kind].media_type,
            "contentUrl": entry.address(version.path(kind)) or root + version.path(kind),
            "contentSize": f"{file.bytes} B",
            "sha256": file.sha256,
        }
        for kind, file in version.files.items()
    ]
    details = {
        "keywords": entry.keywords,
        "variableMeasured": variables,
        "distribution": list(map(filled, downloads)),
        "citation": [source["text"] for source in entry.sources],
    }
    return _CONTEXT | _summary(entry, root) | filled(details)


def data_catalog(description: CatalogDescription, latest: Sequence[Entry]) -> dict[str, Any]:
    record = {
        "@type": "DataCatalog",
        "name": description.title,
        "description": description.description,
        "url": description.url,
        "dataset": [_summary(entry, "") for entry in latest],
    }
    return _CONTEXT | filled(record)


def _summary(entry: Entry, root: str) -> dict[str, Any]:
    version, credit = entry.version, entry.credit
    return filled(
        {
            "@type": "Dataset",
            "name": entry.title,
            "alternateName": version.name,
            "description": entry.abstract,
            "url": entry.url or f"{root}{version.page_folder}/index.html",
            "identifier": version.id,
            "version": version.number,
            "datePublished": version.published.date().isoformat(),
            "creator": list(map(_agent, credit.creators)),
            "publisher": credit.publisher and _agent(credit.publisher),
            "license": credit.license_url or credit.license,
        }
    )


def _agent(name: str) -> dict[str, str]:
    return {"@type": "Person" if is_person(name) else "Organization", "name": name}
