"""Choose the column that gives each input, and say which were passed over."""

import shlex
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass

from icetables import _units
from icetables._errors import UsageError, radius_hint
from icetables.points.headings import Headings, is_called, resembles, split

Offers = dict[str, list[tuple[int, str]]]  # by input: each column that holds it, and its units


@dataclass(frozen=True)
class ColumnRequest:
    """What a model or table asks of a file, and what the user has said about the file."""

    units: Mapping[str, str]  # of every name that a column may have
    # From the names on offer: those that would be used, and those that would be used if offered.
    needs: Callable[[Collection[str]], tuple[set[str], set[str]]]
    constants: Mapping[str, float]
    titles: Mapping[str, str]  # the column for an input; "" for none
    noted: Mapping[str, str]  # the units of the inputs whose column gets a note if it is not used
    decimal: str | None = None
    missing: tuple[str, ...] = ()


def offers(header: list[str], headings: Headings, titles: Mapping[str, str]) -> Offers:
    found = {
        name: _mapped(header, headings, name, title) for name, title in titles.items() if title
    }
    taken = {index for each in found.values() for index, _ in each}
    remarked: Offers = {}
    for index, heading in enumerate(header):
        if index not in taken and (read := headings.read(heading)) and read[0] not in titles:
            kind = remarked if headings.has_remark(heading) else found
            kind.setdefault(read[0], []).append((index, read[1]))
    # "Temperature [K] (air)" gives way to a bare "Temperature [K]".
    return remarked | found


def agree(heading: str, own: str, other: str, wanted: str, name: str) -> None:
    if own and other and len({_units.conversion(u, wanted, name) for u in (own, other)}) > 1:
        raise UsageError(f"{heading!r} is also said to be in {other!r}. Keep one of the units.")


def choose(header: list[str], found: Offers, request: ColumnRequest) -> dict[str, tuple[int, str]]:
    """The one column of each input that is used. None that was meant for use is passed over."""
    try:
        used, optional = request.needs({*found, *request.constants})
    except UsageError as error:
        hint = radius_hint(" ".join(header)) if "grain_size" in str(error) else ""
        raise UsageError(
            f"{error} {_listed(header)} Name one with --column INPUT=COLUMN, or give a constant "
            f"as INPUT=VALUE.{hint}"
        ) from error
    claimed = {index for each in found.values() for index, _ in each}
    for name in sorted(optional - {*request.titles, *request.constants}):
        for index, heading in enumerate(header):
            if index not in claimed and resembles(heading, name):
                raise UsageError(
                    f"{heading!r} may be the input {name}. If it is, add --column "
                    f"{name}={shlex.quote(heading)}; if not, add --column {name}= to do without."
                )
    chosen = {}
    for name in (name for name in found if name in used):
        titles = [header[index] for index, _ in found[name]]
        if len(titles) > 1:
            raise UsageError(
                f"Both {titles[0]!r} and {titles[1]!r} give {name}. Rename one, or choose with "
                f"--column {name}=COLUMN."
            )
        if name in request.constants:
            raise UsageError(
                f"{name} is given both by the column {titles[0]!r} and as a constant. Leave the "
                f"constant out, or add --column {name}= to pass over the column."
            )
        chosen[name] = found[name][0]
    if not chosen:
        raise UsageError(f"No column gives an input that is used. {_listed(header)}")
    return chosen


def notes(
    header: list[str], found: Offers, chosen: Mapping[str, tuple[int, str]], request: ColumnRequest
) -> list[str]:
    """What the user may not expect of the columns that were chosen, and of the others."""
    said = []
    for name, (index, _) in chosen.items():
        if name == "grain_size" and (hint := radius_hint(header[index])):
            said.append(f"The column {header[index]!r} is taken as it stands.{hint}")
        if name not in request.titles and Headings.has_remark(header[index]):
            said.append(f"The column {header[index]!r} is taken as {name}.")
    used = {index for index, _ in chosen.values()}
    others = offers(header, Headings(request.noted), dict.fromkeys(request.titles, ""))
    mapped = {name: found[name] for name, title in request.titles.items() if title}
    return said + [
        f"The column {header[index]!r} is not used: these results do not take {name}."
        for name, ((index, _), *_) in (others | mapped).items()
        if name not in chosen and index not in used
    ]


def _mapped(header: list[str], headings: Headings, name: str, title: str) -> list[tuple[int, str]]:
    """The columns called `title`, which may add the units that their heading lacks."""
    for called, stated in ((title, ""), split(title)):
        alike = [i for i, heading in enumerate(header) if is_called(heading, called)]
        indexes = (
            [i for i in alike if header[i] == called]
            or [i for i in alike if split(header[i])[0] == called]
            or [i for i in alike if header[i].startswith(called)]
            or alike
        )
        own_units = [(i, headings.units_in(header[i], name)) for i in indexes]
        for index, own in own_units:
            if stated and headings.fit(own, name):
                agree(header[index], own, stated, headings.units[name], name)
        if own_units:
            return [(index, stated or own) for index, own in own_units]
    raise UsageError(f"No column is called {title!r}. {_listed(header)}")


def _listed(header: list[str]) -> str:
    return f"The columns are {', '.join(repr(heading[:60]) for heading in header[:30])}."
