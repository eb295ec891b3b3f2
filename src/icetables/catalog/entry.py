"""One version of a table, as the pages and the metadata describe it."""

import re
from dataclasses import dataclass
from typing import Any

from icetables.catalog.description import CatalogDescription
from icetables.catalog.index import Version
from icetables.table.schema import Schema, Variable

AGAINST_THE_MODEL = "Errors are measured against the models, not against nature."
ESTIMATED = "It was made from data, so its errors are estimates, found by leaving nodes out."


@dataclass(frozen=True)
class Entry:
    version: Version
    schema: Schema
    credit: CatalogDescription  # whose name and licence it carries

    @property
    def title(self) -> str:
        return self.schema.title or self.schema.name

    @property
    def abstract(self) -> str:
        schema = self.schema
        count = f"{len(schema.variables)} variable{'s' * (len(schema.variables) != 1)}"
        axes = ", ".join(map(spoken, schema.axes if schema.format == 1 else schema.input_names))
        errors = ESTIMATED if schema.errors_are_estimates else AGAINST_THE_MODEL
        facts = f"A lookup table of {count} over {axes}, in SI units. {errors}"
        return f"{schema.description.strip()}\n\n{facts}".strip()

    @property
    def keywords(self) -> list[str]:
        variables = self.schema.variables.values()
        own = [*(one.material for one in variables), *(spoken(quantity(one)) for one in variables)]
        own += [one.scheme for one in variables]
        return [word for word in dict.fromkeys([*self.credit.keywords, *own]) if word]

    @property
    def url(self) -> str:
        """The address of its page, if the publisher has said where the catalog is served."""
        return self.address(f"{self.version.page_folder}/index.html")

    def address(self, path: str) -> str:
        return self.credit.url and f"{self.credit.url.rstrip('/')}/{path}"

    @property
    def sources(self) -> list[dict[str, Any]]:
        """The table's citations. A DOI that is not one is dropped: it could not be linked."""
        return [{**source, "doi": _bare_doi(source["doi"])} for source in self.schema.citations]


def quantity(variable: Variable) -> str:
    return variable.quantity or variable.name


def spoken(name: str) -> str:
    return name.replace("_", " ")


def is_person(name: str) -> bool:
    """Whether a name is written "Family, Given", and so can be split."""
    return re.fullmatch(r"(?:[^\W\d]|[-'’ ])+, (?:[^\W\d]|[-'’. ])+", name) is not None


def _bare_doi(text: str) -> str:
    found = re.fullmatch(
        r"(?:doi:|https?://(?:dx\.)?doi\.org/)?(10\.\d{4,}(?:\.\d+)*/\S+)", text or ""
    )
    return found[1] if found else ""
