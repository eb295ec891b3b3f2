"""Write docs/models.md from the models' declarations."""

import math
from itertools import groupby
from pathlib import Path

import icetables
from icetables._bounds import ABOVE_ZERO, span, with_units
from icetables.physics import registry
from icetables.physics.formulas.oceans import ASSUMED

PAGE = Path(__file__).resolve().parents[1] / "models.md"

# Each topic starts at a property, and runs to the next topic.
TOPICS = {
    "melting_pressure": "Melting and freezing",
    "transition_pressure": "Phases",
    "water_density": "Water, and whatever phase is stable",
    "ice_density": "Pure ice",
    "bubbly_ice_poisson_ratio": "Glacier ice",
    "snow_thermal_conductivity": "Snow and firn",
    "irreducible_water": "Wet snow",
    "close_off_density": "Air and isotopes in firn",
    "brine_salinity": "Sea ice and briny ice",
    "eutectic_temperature": "Frozen oceans",
    "ice_viscosity": "Flow, melt transport and tides",
    "regelation_speed": "Regelation",
}

INTRODUCTION = """\
<!-- Written by docs/generate/models.py. Edit that, or the declarations. -->

# Models

There are {models} models of {properties} properties. A model is named `property:model`, and a
property's name alone means its first model here. `icetables models PATTERN` lists them too. See
also the [validation](validation.md), the [errata](errata.md) and the [methods](methods.md).

```python
import icetables

icetables.evaluate("snow_thermal_conductivity:aggarwal2009", density=300)
icetables.evaluate(
    "compaction_length",
    temperature=273,
    grain_size=1e-3,
    liquid_fraction=0.01,
    using={{"ice_viscosity": "barr_showman2009"}},
)
```

## Rules

**Chaining.** An input that is itself a property may be given. Otherwise that property's default
model supplies it, or the one that `using` names. An input shown with `=` is a constant that you may
change. Pressure is absolute, and one atmosphere unless given. `undercooling` is
`melting_temperature` − `temperature`, and is worked out from those.

**Ranges** say where a model may be used, and it inherits those of the models that feed it. † marks
a range or an end that this project chose, because the source states none or we did not see it.
Where a source ends the range of fresh ice or snow at 0 °C, ours runs on to the melting point.
`extrapolate=True` waives ranges.

**Physical limits** are never waived:

- Ice is no warmer than `melting_temperature` at its pressure, or than 273.16005 K if no model in
  the chain takes pressure. The dense ices and the `hydrosphere` models are judged against
  `melting_temperature:hydrosphere`. The `icepack` and `h2o_` models run on into the liquid.
- Fractions lie in 0–1. So `gas_fraction`, and what it feeds, refuses ice that is denser than it can
  be. `liquid_fraction` does not, because measured cores often come out slightly so.
- Salty ice is not wholly melted. Each model has its own liquidus, which stands after "needs".

Ranges and limits allow a [slack](table-format.md#slack) for round-off. At a **jump** or **bend**,
the value named belongs to the branch above it.

**Phases.** A model of one phase does not ask whether that phase is the stable one: the default
models give ice Ih at 120 K and 200 MPa, where ice II is stable. The models named `hydrosphere`
follow the stable ice to 2216 MPa, and the `h2o_` properties include the liquid. Viscosities of cold
ice overflow float32.

**Wet snow.** `density` is that of the ice alone, without the liquid. `volumetric_water` is the
liquid by volume, and cannot exceed the porosity. `water_content` is the liquid by mass. Water does
not force the temperature to the melting point.

**Schemes.** A model that belongs to a scheme of a host model names it. Icepack's two schemes have
different enthalpies, and a host that is given the other one goes wrong with no error.

**Brine under pressure** is this project's approximation. Each liquidus was fitted at one
atmosphere, and is taken at the same undercooling at other pressures.

**Oceans.** The models that bear an ocean's name differ only in their
[freezing path](oceans.md), so they share a row here. They bend or jump wherever a salt forms or is
used up, and take any salinity that leaves some ice.

## Sources

These were read in full, from scans. A model that one of them reports is cited as given in it.

{read_in_full}

The ice-shell relations come from lecture notes that credit von Bargen and Waff, Barr and Showman,
and Hammond and others. The other models' coefficients were checked against public model codes (gsw,
iapws, SeaFreeze, Icepack, CTSM, the Community Firn Model, PISM, PlanetProfile, SMRT, SAMSIM and
SNOWPACK), not against their papers, so they are cited by author and year alone.

The laws of firn and wet snow were taken from the code of the models that use them, and not from the
papers: of those, only the abstracts of Schwander and others (1988) and Freitag and others (2002)
were read. Each description says which host it follows, and the
[errata](errata.md#where-the-hosts-differ) say where hosts differ. Their ranges admit all that the
Community Firn Model reaches in Greenland, and most were fitted to far less.

No paper on the hydrosphere was read in full. Each description says what this project fitted, and
what rests on one secondary source. **Fitted** coefficients are not published ones: they were fitted
to values computed with SeaFreeze 1.1.3, whose ice II ends at 900 MPa, and the distances are the
largest found. Equal Gibbs energies of two ices fall within 4.5 MPa of `transition_pressure`.

Water is not IAPWS-95, which is stated only to 1 GPa and fails when supercooled under pressure: at
240 K and 600 MPa its heat capacity is 267 J/(kg K), against SeaFreeze's 3466.
"""


def page():
    models, quantities = icetables.models(), registry.quantities()
    properties = {name: list(own) for name, own in groupby(models, lambda model: model.property)}
    cited = (model.source.given_in or model.source for model in models)
    read = sorted({str(source.at("")) for source in cited if source.title})
    lines = [
        INTRODUCTION.format(
            models=len(models),
            properties=len(properties),
            read_in_full="\n".join(f"- {source}." for source in read),
        ),
        "## Inputs\n\n| Input | Units | Meaning | Physical limits |\n|---|---|---|---|",
    ]
    for name, quantity in quantities.items():
        if name not in properties:
            limits = span(quantity.low, quantity.high, "1").replace("finite", "")
            lines.append(f"| `{name}` | {quantity.units} | {quantity.long_name} | {limits} |")
    for name, own in properties.items():
        if name in TOPICS:
            lines.append(f"\n## {TOPICS[name]}")
        meaning, units = quantities[name].long_name, quantities[name].units
        in_units = "" if units == "1" else f", in {units}"
        lines.append(
            f"\n### {name}\n\n{meaning[0].upper()}{meaning[1:]}{in_units}. {formulas(own)}\n"
        )
        lines.append("| Model | Inputs and ranges | Notes | Source |\n|---|---|---|---|")
        for model in (model for model in own if not model.ocean):
            cells = (
                f"`{model.name.partition(':')[2]}`",
                inputs(model),
                notes(model),
                cite(model.source),
            )
            lines.append(f"| {' | '.join(cells)} |")
        if oceans := [model for model in own if model.ocean]:
            lines.append(f"| {' | '.join(cells_of_oceans(oceans))} |")
    return "\n".join(lines) + "\n"


def cells_of_oceans(models):
    """What the models of one property have in common. Their eutectics differ."""
    first, eutectic = models[0], models[0].ranges.get("undercooling", (0, math.inf))[1]
    ranges = inputs(first).replace(with_units(eutectic, "K"), "the eutectic")
    formula = first.description.partition(ASSUMED)[0].strip()
    names = "<br>".join(f"`{model.ocean}`" for model in models)
    return names, ranges, formula, "[PHREEQC](oceans.md#credit)"


def formulas(models):
    modules = dict.fromkeys(model.module for model in models)
    links = (
        f"[{name.rpartition('.')[2]}.py](../src/{name.replace('.', '/')}.py)" for name in modules
    )
    codes = ", ".join(f"{code} {name}" for code, name in models[0].quantity.codes)
    return f"Codes: {codes}. " * bool(codes) + f"Formulas: {', '.join(links)}."


def units_of(name):
    return registry.quantities()[name].units


def inputs(model):
    entries = []
    for name in dict.fromkeys([*model.inputs, *model.ranges]):
        entry = f"`{name}`"
        if name in model.constants:
            entry += f" = {with_units(model.constants[name], units_of(name), 5)}"
        if name in model.ranges:
            entry += f"{',' * (name in model.constants)} {range_text(model.ranges[name], name)}"
        entries.append(entry)
    return "<br>".join(entries)


def range_text(ends, name):
    low, high, ours = ends
    units = units_of(name)
    if units == "Pa" and math.isfinite(high) and high >= 1e6 and low != ABOVE_ZERO:
        low, high, units = low / 1e6, high / 1e6, "MPa"
    text = span(low, high, units)
    return text.replace(" to ", " † to ") if ours == "low" else text + " †" * bool(ours)


def notes(model):
    parts = [model.description, model.warning and f"**{model.warning}**"]
    for verb, breaks in (("Jumps", model.jumps), ("Bends", model.bends)):
        for name, places in breaks.items():
            texts = (
                f"`{place}`" if isinstance(place, str) else with_units(place, units_of(name))
                for place in places
            )
            parts.append(f"{verb} at `{name}` = {', '.join(texts)}.")
    needs = [limit_text(limit) for limit in model.limits if limit.physical]
    parts.append(needs and f"Needs {'; '.join(needs)}.")
    parts += [f"Its range has {limit_text(x)}." for x in model.limits if not x.physical]
    parts.append(model.scheme and f"Scheme: {model.scheme}.")
    return " ".join(part for part in parts if part)


def limit_text(limit):
    on = registry.meaning(limit)
    return f"{on.long_name} {span(limit.low, limit.high, on.units)}"


def cite(source):
    names = [name.partition(",")[0] for name in source.authors.split(" and ")]
    text = " and ".join(names) if len(names) < 3 else f"{', '.join(names[:-1])} and {names[-1]}"
    text += f" ({source.year})" if source.year else ""
    text += f", {source.place}" if source.place else ""
    return f"{text}, as given in {cite(source.given_in)}" if source.given_in else text


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
