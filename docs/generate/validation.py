"""Write docs/validation.md and its plots of model against measurement."""

from pathlib import Path

import numpy as np

from icetables import evaluate
from icetables.validation import printed, report, worked
from icetables.validation.comparison import Kind

DOCS = Path(__file__).resolve().parents[1]
PAGE = DOCS / "validation.md"

TEXT = """\
<!-- Written by docs/generate/validation.py. Edit that. -->

# Validation

This page compares the models with the tables and worked values that their sources printed. That
shows that each model is the published one. Only the sections from [Frozen oceans](#frozen-oceans)
on compare models with measurements, and so say how near they are to nature.

```sh
icetables validate
```

The command prints the tables of this page, and exits with status 1 if a row fails. A row is judged
on its largest difference, or on the rms where the printed values are scattered measurements. The
printed tables ship in `icetables/validation/data/`, with their credits. One misprinted value of
Bader's is left out, and is listed in the [errata](errata.md).

The allowed differences are this project's. Each is the rounding of the printed digits, or else what
a separate implementation of the formula gave, rounded up. That implementation is not in the
repository. For Aggarwal's Table 3 it gave an rms of 0.0097 W/(m K), and we allow half a unit of
that last digit more. The paper prints no misfit, and its readings scatter by 0.013 W/(m K).

{validations}

{not_reproduced}
That is for carbon steel, 50 W/(m K). A wire of 18 W/(m K), as stainless steel is, gives 0.36 µm.

Bader's Table 2 is headed −5 °C, but has no correction for temperature: it is reproduced with
`nakaya1959` and 1 kgf/cm² = 98100 Pa.

## Comparison with the source of the fit

This project fitted the Gibbs functions of the dense ices and of water to values computed with
SeaFreeze 1.1.3. These rows compare the fits with a sample of SeaFreeze's values, and allow the
distances that [each model](models.md) states. They show that a fit follows its source, and are no
independent validation. The dense ices' conductivity and creep, and the models of porous ice, tidal
heating and yield, were compared with no other code.

{fits}

## Frozen oceans

The [freezing paths](oceans.md) come from PHREEQC's ColdChem.dat. These rows compare them with
measurements and with programs that do not rest on that database. The distances are what we find, so
they pass or fail nothing. Nothing independent was found for `enceladus`, for the amount of any
solid salt, or for the density of the brine in any ocean but `seawater` and `nacl`.

{oceans}

- FREZCHEM is the Fortran program, versions 13.3 and 15.1. Its values are from the output, in steps
  of 0.1 K, that Wolfenbarger and others (2022) published with their code. Its eutectic of `mgso4`
  is where its run ends, and we found no measured one. Its magnesium sulfate is poor near 0 °C, and
  the largest distance of `europa_sulfate` is at −2 °C. Our densities come from frezchem.dat, which
  derives from FREZCHEM.
- No paper was read in full. The temperature at which mirabilite forms is from the abstract of
  "Mirabilite solubility in equilibrium sea ice brines". Seawater's eutectic is from the abstract of
  Vancoppenolle and others (2019), and the brine's salinity from their cubic.
- The largest distance from Cox and Weeks is at −25 °C, where hydrohalite is forming fast.

## Melting pressure

Tammann's measurements follow Nordell's curve. Bridgman's, and Nordell's own, lie nearer to the
default, `iapws2011`. These distances are what we find, so they pass or fail nothing. The pressures
of Nordell's Table 2 are taken as absolute.

{distances}

![Melting pressure, and the measurements' distance from IAPWS](images/validation-melting.png)

## Density of ice

Bader's specimens are about 0.2 kg/m³ lighter than IAPWS-06.

![Density of ice by three models, and Bader's specimens](images/validation-density.png)

## Conductivity of snow

The fits differ by a factor of two in light snow. The points are the means of Aggarwal
and others' needle-probe readings, to which `aggarwal2009` was fitted, with their range.

![Conductivity of snow by four models, and measurements](images/validation-snow.png)

## Regelation

Metal wires move 3 to 18 times more slowly than the three theories say. For nylon, Nye's
comes nearest.

![Speeds by three theories against measured speeds](images/validation-regelation.png)
"""


def page():
    tables = {kind: markdown(*report.table(own)) for kind, own in report.comparisons().items()}
    return TEXT.format(
        validations=tables[Kind.VALIDATION],
        fits=tables[Kind.FIT],
        oceans=tables[Kind.OCEAN],
        distances=tables[Kind.DISTANCE],
        not_reproduced=worked.not_reproduced(),
    )


def markdown(header, *rows):
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *rows))


def melting(figure):
    left, right = figure.subplots(1, 2)
    table, celsius = printed.read("nordell_table2"), np.linspace(-23.2, 0, 100)

    def curve(name, t):
        return evaluate(f"melting_pressure:{name}", temperature=273.15 + t, extrapolate=True) / 1e6

    for name, style in (("iapws2011", "k-"), ("nordell1989", "k--")):
        left.plot(celsius, curve(name, celsius), style, lw=1, label=name)
        right.plot(celsius, curve(name, celsius) - curve("iapws2011", celsius), style, lw=1)
    for who, marker in zip(dict.fromkeys(table["source"]), "os^D", strict=True):
        t, mpa = (
            table["t_degC"][table["source"] == who],
            table["pressure_bar"][table["source"] == who] / 10,
        )
        left.plot(t, mpa, marker, ms=4, label=f"{who[:-4]} {who[-4:]}")
        right.plot(t, mpa - curve("iapws2011", t), marker, ms=4)
    left.set(xlabel="temperature (°C)", ylabel="melting pressure (MPa)")
    right.set(xlabel="temperature (°C)", ylabel="above iapws2011 (MPa)")
    left.legend(fontsize="small")


def density(figure):
    axes, celsius = figure.subplots(), np.linspace(-10, 0, 50)
    for name in ("iapws06", "bader1964", "nordell1989"):
        axes.plot(
            celsius, evaluate(f"ice_density:{name}", temperature=273.15 + celsius), label=name
        )
    table = printed.read("bader_specimens")
    axes.plot(
        table["t_degC"], 1000 * table["density_at_t_g_cm3"], "ko", ms=3, label="Bader 1964, weighed"
    )
    axes.set(xlabel="temperature (°C)", ylabel="density at one atmosphere (kg/m³)")
    axes.legend()


def snow(figure):
    axes, rho = figure.subplots(), np.linspace(100, 440, 200)
    for name in ("calonne2019", "aggarwal2009", "yen1981", "sturm1997"):
        k = evaluate(f"snow_thermal_conductivity:{name}", density=rho, temperature=266)
        axes.plot(rho, k, label=name + " at −7 °C" * (name == "calonne2019"))
    table = printed.read("aggarwal_table3")
    mean, hoar = table["k_avg_W_m_K"], table["snow_type"] == "Depth hoar"
    spread = np.nan_to_num([mean - table["k_min_W_m_K"], table["k_max_W_m_K"] - mean])
    for rows, face, label in ((~hoar, "k", "measured"), (hoar, "w", "measured, depth hoar")):
        at = table["density_kg_m3"][rows], mean[rows], spread[:, rows]
        axes.errorbar(*at, fmt="ko", mfc=face, ms=4, lw=0.6, label=label)
    axes.set(xlabel="density (kg/m³)", ylabel="thermal conductivity (W/(m K))")
    axes.legend()


def regelation(figure):
    axes, table = figure.subplots(), printed.read("yen_table1")
    measured, nylon = table["v_enr_mm_h"], table["material"] == "Nylon/Perlon"
    names = ("nye1967", "hahne_grigull1972_sinusoidal", "hahne_grigull1972_linear")
    for index, name in enumerate(names):
        speed = printed.regelation_speeds(name)
        axes.loglog(measured[~nylon], speed[~nylon], f"C{index}o", ms=5, label=name)
        axes.loglog(measured[nylon], speed[nylon], f"C{index}o", ms=5, mfc="w")
    axes.plot([], [], "ko", ms=5, mfc="w", label="open: nylon; filled: metal")
    axes.plot([1, 12], [1, 12], "k-", lw=1, label="equal")
    axes.set(xlabel="measured speed, from Yen 1981 (mm/h)", ylabel="modelled speed (mm/h)")
    axes.set_xticks([1, 2, 5, 10], ["1", "2", "5", "10"])
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize="small")


def save(plot):
    from matplotlib.figure import Figure
    from PIL import Image

    figure = Figure((7.2, 3.6), dpi=100, layout="constrained")
    plot(figure)
    path = DOCS / "images" / f"validation-{plot.__name__}.png"
    figure.savefig(path)
    Image.open(path).convert("RGB").quantize(128, Image.Quantize.FASTOCTREE).save(
        path, optimize=True
    )


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
    for plot in (melting, density, snow, regelation):
        save(plot)
