"""`icetables models`"""

from typing import TYPE_CHECKING, Any

import click

from icetables import _bounds
from icetables._errors import UsageError, unknown
from icetables.cli._report import aligned, echo_json, ends, labelled

if TYPE_CHECKING:
    from icetables.physics.declaration import Model

_MOST_IN_FULL = 4
_OURS = {"both": "our choice", "low": "the lower end is ours", "high": "the upper end is ours"}


@click.command("models")
@click.argument("pattern", required=False)
@click.option("--json", "as_json", is_flag=True, help="Print every detail as JSON.")
def command(pattern: str | None, as_json: bool) -> None:
    """List the models, or describe a few.

    PATTERN is part of a name, and may hold * and ?. Up to four matches are shown in full, with
    their inputs, ranges and sources.

    \b
    Examples:
      icetables models conductivity
      icetables models ice_viscosity:homologous
      icetables models 'snow*yen1981' --json
    """
    from icetables.physics import registry

    found = registry.models(pattern)
    if not found:
        names = {part for model in registry.models() for part in model.name.split(":")}
        raise UsageError(unknown("model", str(pattern), names))
    if as_json:
        echo_json([_document(model) for model in found])
    elif len(found) <= _MOST_IN_FULL:
        click.echo("\n\n".join(map(_in_full, found)))
    else:
        rows = [(model.name, model.units, _remarks(model, model.scheme)) for model in found]
        click.echo(aligned([("model", "units", ""), *rows]))


def _is_default(model: "Model") -> bool:
    from icetables.physics import registry

    return registry.find(model.property) is model


def _remarks(model: "Model", *more: str) -> str:
    remarks = ("default" * _is_default(model), "weak" * bool(model.warning), *more)
    return ", ".join(filter(None, remarks))


def _inputs(model: "Model") -> list[dict[str, Any]]:
    from icetables.physics import registry

    known = registry.quantities()
    # Callers give temperature, and undercooling is worked out.
    names = ("temperature" if name == "undercooling" else name for name in model.inputs)
    return [
        {
            "name": name,
            "units": known[name].units,
            "long_name": known[name].long_name,
            "default": model.constants.get(name, known[name].default),
            "model": next((feeder.name for feeder in registry.models_of(name)), None),
        }
        for name in dict.fromkeys(names)
    ]


def _document(model: "Model") -> dict[str, Any]:
    from icetables.physics import registry

    return {
        "name": model.name,
        "property": model.property,
        "default": _is_default(model),
        "units": model.units,
        "long_name": model.quantity.long_name,
        "description": model.description,
        "warning": model.warning,
        "scheme": model.scheme,
        "codes": dict(model.quantity.codes),
        "source": str(model.source),
        "inputs": _inputs(model),
        "ranges": {name: ends(low, high) for name, (low, high, _) in model.ranges.items()},
        "limits": [
            {"long_name": on.long_name, "units": on.units, **ends(limit.low, limit.high)}
            for limit in model.limits
            for on in [registry.meaning(limit)]
        ],
        "jumps": model.jumps,
        "bends": model.bends,
    }


def _in_full(model: "Model") -> str:
    from icetables.physics import registry

    known = registry.quantities()
    ranges = [
        f"{name} {_bounds.span(low, high, known[name].units)}"
        + (f" ({_OURS[ours]})" if ours else "")
        for name, (low, high, ours) in model.ranges.items()
    ]
    limits = [
        f"{on.long_name} {_bounds.span(limit.low, limit.high, on.units)}"
        for limit in model.limits
        for on in [registry.meaning(limit)]
    ]
    breaks = [
        (label, [f"at {name} = {', '.join(map(str, at))}" for name, at in places.items()])
        for label, places in (("jumps", model.jumps), ("bends", model.bends))
    ]
    remarks = _remarks(model)
    return f"{model.name}{remarks and f' ({remarks})'}\n" + labelled(
        [
            ("gives", f"{model.quantity.long_name} [{model.units}]"),
            ("about", model.description),
            ("warning", model.warning),
            ("scheme", model.scheme),
            ("codes", ", ".join(f"{code} {name}" for code, name in model.quantity.codes)),
            ("inputs", map(_input_line, _inputs(model))),
            ("needs", _required_inputs(model)),
            ("ranges", ranges),
            ("limits", limits),
            *breaks,
            ("source", str(model.source)),
        ]
    )


def _input_line(about: dict[str, Any]) -> str:
    line = f"{about['name']} [{about['units']}]"
    if about["default"] is not None:
        return f"{line}, by default {about['default']:g}"
    return f"{line}, by default from {about['model']}" if about["model"] else line


def _required_inputs(model: "Model") -> str:
    """What a caller must give when each input that can be is left to its default."""
    from icetables.physics import registry
    from icetables.physics.chain import resolve

    unmodelled = [name for name in registry.quantities() if not registry.models_of(name)]
    chain = resolve(model.name, unmodelled, {})
    optional = {name for feeder in chain.models.values() for name in feeder.constants}
    optional |= {name for name, each in registry.quantities().items() if each.default is not None}
    return ", ".join(name for name in unmodelled if name in chain.inputs - optional)
