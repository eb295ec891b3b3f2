"""A catalog's index, and where each of its files lies. docs/publishing.md gives the format.

The index holds no paths. Each is made here from a table's name and a content id, so no entry
can point outside the catalog.
"""

import hashlib
import json
import re
import unicodedata
from datetime import datetime
from typing import Annotated, Literal, NamedTuple, Self

from pydantic import BaseModel, Field, StringConstraints, ValidationError, model_validator

from icetables._errors import TableError, UsageError, unknown
from icetables.catalog.description import CatalogDescription

FORMAT = 1
INDEX = "icetables-catalog.json"
ID_DIGITS = 16  # of a content id, as it is shown and as it names a folder

Kind = Literal["zarr", "zip", "netcdf", "lut", "recipe", "sums"]
Sha256 = Annotated[str, StringConstraints(pattern=r"^[0-9a-f]{64}$")]


class FileKind(NamedTuple):
    pattern: str
    title: str
    media_type: str


KINDS: dict[Kind, FileKind] = {
    "zarr": FileKind("{}.zarr", "Zarr store", "application/vnd.zarr"),
    "zip": FileKind("{}.zarr.zip", "Zarr store, zipped", "application/zip"),
    "netcdf": FileKind("{}.nc", "NetCDF", "application/x-netcdf"),
    "lut": FileKind("{}.lut", "Lookup file for C and Fortran", "application/octet-stream"),
    "recipe": FileKind("{}.toml", "Recipe", "application/toml"),
    "sums": FileKind("SHA256SUMS", "SHA-256 sums", "text/plain"),
}


class File(BaseModel):
    bytes: int
    sha256: Sha256 | None = None  # The store has none: each of its files is in SHA256SUMS.


class Example(BaseModel):
    """A valid state, and what the table gives there."""

    variable: str
    state: dict[str, float]
    value: float


class Version(BaseModel):
    """One published table. Its files never change."""

    name: str
    number: int = Field(ge=1)
    id: Sha256
    published: datetime
    title: str
    axes: list[str]
    variables: list[str]
    files: dict[Kind, File]
    plots: list[str]  # the variables drawn, in the order of their files
    example: Example | None
    standard: bool  # built from a recipe that ships with the package
    withdrawn: bool = False  # It stays listed, so that its number is not used again.

    @model_validator(mode="after")
    def _can_be_checked(self) -> Self:
        summed = {kind for kind, file in self.files.items() if file.sha256 or kind == "zarr"}
        if summed != {*self.files, "zarr", "sums"}:
            raise ValueError("a file or its sum is not listed")
        return self

    @property
    def slug(self) -> str:
        return slug(self.name)

    @property
    def short_id(self) -> str:
        return self.id[:ID_DIGITS]

    @property
    def data_folder(self) -> str:
        return f"data/{self.slug}/{self.short_id}"

    @property
    def page_folder(self) -> str:
        return f"tables/{self.slug}/v{self.number}"

    def path(self, kind: Kind) -> str:
        """Where one of its files lies, from the top of the catalog."""
        return f"{self.data_folder}/{file_name(self.name, kind)}"

    def plot_path(self, variable: str) -> str:
        return f"{self.data_folder}/{plot_name(self.plots.index(variable))}"


class Index(BaseModel):
    icetables_catalog_format: int = FORMAT
    description: CatalogDescription | None = None  # the user's own
    templates: dict[str, str] = {}  # likewise
    latest: dict[str, int] = {}  # the version that each name opens
    versions: list[Version] = []

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        numbered = {(version.name, version.number) for version in self.versions}
        if len(numbered) < len(self.versions):
            raise ValueError("a version is listed twice")
        if {name for name, _ in numbered} != set(self.latest) or set(
            self.latest.items()
        ) - numbered:
            raise ValueError("`latest` does not match `versions`")
        return self

    @classmethod
    def parse(cls, content: bytes, location: str) -> Self:
        damaged = f"{INDEX} in {location} is damaged ({{}}). Restore it from a copy."
        try:
            version = json.loads(content)["icetables_catalog_format"]
            newer = version > FORMAT
        except (ValueError, KeyError, TypeError) as error:
            raise TableError(damaged.format("it is not JSON with a format number")) from error
        if newer:
            raise TableError(
                f"The catalog at {location} has format {version}, newer than the {FORMAT} that "
                "this release reads. Upgrade icetables."
            )
        try:
            return cls.model_validate_json(content)
        except ValidationError as error:
            fault = error.errors()[0]
            place = ".".join(map(str, fault["loc"]))
            raise TableError(damaged.format(f"{place}: {fault['msg']}".lstrip(": "))) from error

    def history(self, name: str) -> list[Version]:
        return [version for version in self.versions if version.name == name]

    def offered(self) -> list[Version]:
        """The latest version of each table that has not been withdrawn."""
        latest = (one for one in self.versions if self.latest[one.name] == one.number)
        return [version for version in latest if not version.withdrawn]

    def find(self, name: str, wanted: int | str | None = None) -> Version:
        """A table's latest version, or the one with this number or content id."""
        if name not in self.latest:
            raise TableError(unknown("table", name, self.latest))
        text = str(self.latest[name] if wanted is None else wanted).strip().lower()
        for version in self.history(name):
            by_id = len(text) >= 8 and version.id.startswith(text)
            if by_id or text.removeprefix("v") == str(version.number):
                if version.withdrawn:
                    raise TableError(f"Version {version.number} of {name!r} has been withdrawn.")
                return version
        known = ", ".join(f"{one.number} ({one.short_id})" for one in self.history(name))
        raise TableError(f"The table {name!r} has no version {wanted!r}. Choose from: {known}.")

    def put(self, version: Version) -> None:
        """Add or replace a version, and make it the latest."""
        if any(slug(name) == version.slug and name != version.name for name in self.latest):
            raise UsageError(
                f"{version.name!r} would share a folder with another table. Rename it."
            )
        others = [one for one in self.versions if (one.name, one.id) != (version.name, version.id)]
        self.versions = sorted([*others, version], key=lambda one: (one.name, one.number))
        self.latest = dict(sorted((self.latest | {version.name: version.number}).items()))


def slug(name: str) -> str:
    """A table's name as a file name that is safe in URLs and on every file system."""
    in_ascii = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().lower()
    in_ascii = "-".join(re.findall(r"[a-z0-9_]+", in_ascii))[:60] or "table"
    return (
        name if in_ascii == name else f"{in_ascii}-{hashlib.sha256(name.encode()).hexdigest()[:6]}"
    )


def file_name(name: str, kind: Kind) -> str:
    return KINDS[kind].pattern.format(slug(name))


def plot_name(position: int) -> str:
    return f"plots/{position + 1}.png"
