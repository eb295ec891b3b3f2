"""What a catalog says about itself: its title, who made it, and its licence."""

import os
import re
from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, ConfigDict, StringConstraints, ValidationError

from icetables._errors import UsageError, unknown
from icetables._resources import shipped
from icetables._text import read_text
from icetables._toml import parse_toml

FILE_NAME = "catalog.toml"
_TEMPLATE_SUFFIXES = (".html", ".css", ".js", ".svg")


def _web_address(text: str) -> str:
    if text and not re.fullmatch(r"https?://[^\s/]+\S*", text):
        raise ValueError("it must start with https:// or http://, and have no spaces")
    return text


Text = Annotated[str, StringConstraints(strip_whitespace=True)]
Name = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1)]
WebAddress = Annotated[Text, AfterValidator(_web_address)]


class CatalogDescription(BaseModel):
    """What is left empty is left out of the catalog, never guessed."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    title: Name
    description: Text = ""
    publisher: Text = ""
    creators: tuple[Name, ...] = ()
    license: Text = ""
    license_url: WebAddress = ""
    url: WebAddress = ""  # where the catalog will be served
    keywords: tuple[Name, ...] = ()
    tables: tuple[Name, ...] = ()  # these are listed first, in this order


# Tables that are not ours get neither our name nor our licence.
ANONYMOUS = CatalogDescription(title="Ice lookup tables")


def standard_description() -> CatalogDescription:
    """The description of the standard tables."""
    return load_description(shipped("catalog"))[0]


def load_description(location: str | os.PathLike[str]) -> tuple[CatalogDescription, dict[str, str]]:
    """Read a TOML file, or a folder's catalog.toml; also the templates that it names."""
    path = Path(location).expanduser()
    if path.is_dir():
        path /= FILE_NAME
    if not path.is_file():
        raise UsageError(f"There is no catalog description at {path}. Give a TOML file.")
    entries = parse_toml(read_text(path), str(path), 'key = "text"')
    folder = entries.pop("templates", None)
    try:
        description = CatalogDescription.model_validate(entries)
    except ValidationError as error:
        faults = " ".join(_explain(fault) for fault in error.errors())
        raise UsageError(f"{path}: {faults}") from error
    return description, {} if folder is None else _load_templates(path, folder)


def _explain(fault: Any) -> str:
    key = str(fault["loc"][0])
    if fault["type"] == "extra_forbidden":
        return unknown("key", key, [*CatalogDescription.model_fields, "templates"])
    if fault["type"] == "missing":
        return f'It needs a line {key} = "...".'
    if fault["type"] == "tuple_type":
        return f'{key} must be a list, as in {key} = ["...", "..."].'
    reason = fault["msg"].removeprefix("Value error, ")
    return f"{key} = {fault['input']!r} is wrong: {reason[0].lower()}{reason[1:]}."


def _load_templates(description: Path, name: object) -> dict[str, str]:
    # A path typed on Windows has backslashes.
    folder = description.parent / str(name).replace("\\", "/")
    files = sorted(path for path in folder.glob("*") if path.suffix in _TEMPLATE_SUFFIXES)
    if not files:
        raise UsageError(
            f"{description}: templates = {name!r} must name a folder that holds "
            f"{', '.join(_TEMPLATE_SUFFIXES)} files, but there are none in {folder}."
        )
    return {path.name: read_text(path) for path in files}
