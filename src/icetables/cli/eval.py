"""`icetables eval`"""

from collections.abc import Collection, Mapping
from typing import Any

import click

from icetables._errors import UsageError
from icetables.cli._arguments import parse_state, parse_using
from icetables.cli._points import Question, answer, file_options


@click.command("eval")
@click.argument("model")
@click.argument("words", metavar="[NAME=VALUE]...", nargs=-1)
@click.option(
    "--using",
    metavar="PROPERTY=MODEL",
    multiple=True,
    help="Choose a model further up the chain.",
)
@click.option("--extrapolate", is_flag=True, help="Waive ranges, though never physical limits.")
@click.option(
    "--on-invalid",
    type=click.Choice(["raise", "nan"]),
    default="raise",
    help="At an invalid state, stop with its cause (the default) or print nan.",
)
@file_options
def command(
    model: str,
    words: tuple[str, ...],
    using: tuple[str, ...],
    extrapolate: bool,
    on_invalid: str,
    **file: Any,
) -> None:
    """Evaluate a model, and print CSV.

    MODEL is PROPERTY:MODEL, or a property alone for its default; `icetables models` lists them.
    A VALUE is a number with its units, or a bare number in SI. Results are SI.

    \b
    Examples:
      icetables eval snow_thermal_conductivity:aggarwal2009 density=300
      icetables eval liquid_fraction temperature=-5degC salinity=5g/kg density=910
      icetables eval snow_thermal_conductivity --points snow-pit.csv
    """
    from icetables._evaluate import evaluate, input_units
    from icetables.physics import registry
    from icetables.physics.chain import chosen_models, resolve

    declared = registry.find(model)
    units = input_units()
    bare_words, constants = parse_state(words, units)
    if bare_words:
        raise UsageError(
            f"{bare_words[0]!r} is not NAME=VALUE. Write values as in temperature=-5degC."
        )
    chosen = parse_using(using)
    chosen_models(chosen)

    def needs(offered: Collection[str]) -> tuple[set[str], set[str]]:
        chain = resolve(model, offered, chosen, extrapolate=extrapolate)
        if both := chain.inputs & set(chosen):
            raise UsageError(f"{min(both)} is given, so --using cannot also choose its model.")
        modelled = {feeder.property for feeder in chain.models.values()} - {declared.property}
        return chain.inputs, {*chain.defaults, *modelled}

    def compute(state: Mapping[str, Any], on_invalid: Any) -> dict[str, Any]:
        value = evaluate(
            model, using=chosen, on_invalid=on_invalid, extrapolate=extrapolate, **state
        )
        return {declared.property: value}

    results = {declared.property: declared.units}
    answer(Question(compute, needs, constants, units, results, on_invalid), **file)
