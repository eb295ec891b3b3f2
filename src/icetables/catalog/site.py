"""The web site: an index of the tables, and a page for each version."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import jinja2
from jinja2.sandbox import SandboxedEnvironment

from icetables._errors import UsageError
from icetables._resources import shipped
from icetables.catalog import citation, figures, schema_org, snippets
from icetables.catalog.description import CatalogDescription
from icetables.catalog.entry import Entry, quantity, spoken
from icetables.catalog.index import KINDS
from icetables.catalog.showcase import PLOT_PIXELS
from icetables.table import wording
from icetables.table.reach import reach
from icetables.table.schema import Schema, Variable


def pages(
    description: CatalogDescription,
    latest: Sequence[Entry],
    entries: Sequence[Entry],
    templates: Mapping[str, str],
) -> dict[str, str]:
    """Each file of the site by its path, after those that it links to."""
    environment = _environment(templates)
    files: dict[str, str] = {}

    def write(path: str, template: str, **context: Any) -> None:
        with _blaming(template):
            text = environment.get_template(template).render(
                root="../" * path.count("/"), **context
            )
        files[path] = text

    def write_table(folder: str, entry: Entry, versions: Sequence[Entry]) -> None:
        path = f"{folder}/index.html"
        write(path, "table.html", catalog=description, versions=versions, **_about(entry, path))

    for name in ("site.css", "site.js"):
        assert environment.loader is not None
        files[name] = environment.loader.get_source(environment, name)[0]
    # A version's own page names no other version, so that it does not change when one is added.
    for entry in entries:
        write_table(entry.version.page_folder, entry, [])
    for entry in latest:
        history = [other for other in entries if other.version.name == entry.version.name]
        write_table(f"tables/{entry.version.slug}", entry, history)
    write(
        "index.html",
        "index.html",
        catalog=description,
        entries=latest,
        choices=_choices(latest),
        markup=schema_org.data_catalog(description, latest),
    )
    return files


def check_templates(templates: Mapping[str, str]) -> None:
    """Find a user's slips of syntax before any table is read."""
    environment = _environment(templates)
    for name in templates:
        if name.endswith(".html"):
            with _blaming(name):
                environment.get_template(name)


def _environment(templates: Mapping[str, str]) -> jinja2.Environment:
    ours = jinja2.FileSystemLoader(shipped("catalog") / "templates")
    loaders = [jinja2.DictLoader(templates), jinja2.PrefixLoader({"default": ours}), ours]
    # Sandboxed, because a catalog keeps its templates and may have come from someone else.
    environment = SandboxedEnvironment(
        loader=jinja2.ChoiceLoader(loaders),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.globals.update(kinds=KINDS, plot_pixels=PLOT_PIXELS, span=figures.span)
    environment.globals.update(reach=reach, limits=wording.limits, branches=wording.branches)
    environment.filters.update(
        spoken=spoken,
        number=figures.number,
        units=figures.units,
        error=figures.error,
        size=figures.size,
        facets=_facets,
        properties=_properties,
    )
    return environment


@contextmanager
def _blaming(template: str) -> Iterator[None]:
    try:
        yield
    except jinja2.TemplateSyntaxError as error:
        raise UsageError(
            f"The template {error.name}, line {error.lineno}: {error.message}"
        ) from error
    except jinja2.TemplateNotFound as error:
        raise UsageError(
            f"The template {template} needs {error.name}, which is missing."
        ) from error
    except (jinja2.TemplateError, RecursionError, TypeError) as error:
        raise UsageError(
            f"The template {template}, or one that it uses, fails: {error}. To build on a shipped "
            'template, start with {% extends "default/NAME.html" %}.'
        ) from error


def _about(entry: Entry, path: str) -> dict[str, Any]:
    schema, example = entry.schema, entry.version.example
    return {
        "entry": entry,
        "schema": schema,
        "version": entry.version,
        "nodes": max((math.prod(schema.shape(name)) for name in schema.arrays), default=0),
        "method": wording.method(schema),
        "choices": _choices([entry]),
        "citation": citation.sentence(entry),
        "python": example and snippets.python(entry, example),
        "fortran": example and snippets.fortran(entry, example),
        "markup": schema_org.dataset(entry, "../" * path.count("/")),
    }


def _facets(variable: Variable, schema: Schema | None = None) -> dict[str, list[str]]:
    """What site.js filters a variable by. One on a margin depends on that margin's input too."""
    axes = list(variable.axes)
    if schema:
        axes = [*schema.inputs(variable.name), *(schema.grid[name].coordinate for name in axes)]
    return {
        "property": [quantity(variable)],
        "material": [variable.material] if variable.material else [],
        "axis": list(dict.fromkeys(axes)),
        "text": [variable.name, variable.long_name],
    }


def _choices(entries: Iterable[Entry]) -> dict[str, list[str]]:
    found = [_facets(one, it.schema) for it in entries for one in it.schema.variables.values()]
    return {
        facet: sorted({value for facets in found for value in facets[facet]})
        for facet in ("property", "material", "axis")
    }


def _properties(entry: Entry) -> dict[str, list[Variable]]:
    grouped: dict[str, list[Variable]] = {}
    for variable in entry.schema.variables.values():
        grouped.setdefault(quantity(variable), []).append(variable)
    return grouped
