"""The models of firn and wet snow at their ends and limits, which no check value reaches."""

from decimal import Decimal, localcontext

import numpy as np
import pytest

import icetables
from icetables import OutOfRangeError, evaluate

YEAR = 365.25 * 86400
SITE = {
    "temperature": 245,
    "mean_temperature": 241,
    "accumulation": 200 / YEAR,
    "overburden": 1e5,
    "grain_size": 1e-3,
}


@pytest.mark.parametrize("law", [it.name for it in icetables.models("firn_densification_rate:")])
def test_firn_stops_densifying_as_ice_or_with_no_load(law):
    assert evaluate(law, density=917, **SITE) == 0
    unloaded = SITE | {"accumulation": 0, "overburden": 0}
    assert (evaluate(law, density=[300, 600, 850], **unloaded) == 0).all()


@pytest.mark.parametrize(
    ("law", "kilograms_a_year"),
    [
        ("ligtenberg2011", [1369.0, 2559.8]),
        ("kuipers_munneke2015", [1448.2, 5689.0]),
        ("brils2022", [1507.0]),
        ("veldhuijsen2023", [7128.1, 21331]),
    ],
)
def test_a_correction_of_arthern_bends_where_it_falls_to_a_quarter(law, kilograms_a_year):
    (model,) = icetables.models(f"firn_densification_rate:{law}")
    bends = np.array(model.bends["accumulation"])
    assert bends * YEAR == pytest.approx(kilograms_a_year, rel=5e-5)
    state = SITE | {"accumulation": bends, "density": [[400], [700]]}
    ratio = evaluate(model.name, **state) / evaluate("firn_densification_rate:arthern2010", **state)
    assert np.isclose(ratio, 0.25, rtol=1e-12).any(axis=0).all()


def test_li_and_zwally_refuse_only_a_second_stage_that_would_be_negative():
    law, state = "firn_densification_rate:li_zwally2015", SITE | {"mean_temperature": 253.2}
    state["accumulation"] = np.array([646, 649]) / YEAR
    found = evaluate(law, density=[[549], [550]], on_invalid="nan", **state)
    assert (found > 0).tolist() == [[True, True], [True, False]]
    with pytest.raises(OutOfRangeError, match="Li and Zwally's rate"):
        evaluate(law, density=550, extrapolate=True, **state)


@pytest.mark.parametrize(
    "name",
    [
        "snow_viscosity:vionnet2012",
        "wet_snow_thermal_conductivity",
        "snow_volumetric_heat_capacity",
    ],
)
def test_water_may_fill_the_pores_and_no_more(name):
    state = {"temperature": 260, "density": 0.9 * 917, "extrapolate": True}
    assert evaluate(name, volumetric_water=0.1, **state) > 0
    with pytest.raises(OutOfRangeError, match="room in the pores"):
        evaluate(name, volumetric_water=0.1001, **state)


def test_vionnets_viscosity_feeds_compaction():
    state = {"temperature": 273.15, "density": 310, "volumetric_water": 0.035, "overburden": 2e3}
    rate = evaluate("snow_compaction_rate", using={"snow_viscosity": "vionnet2012_cfm"}, **state)
    assert rate == pytest.approx(2e3 / 1.0636204e10)  # The Community Firn Model's viscosity.


@pytest.mark.parametrize("saturation", [1e-9, 1e-4, 0.5, 1 - 1e-13, 1.0])
@pytest.mark.parametrize(("density", "grain_size"), [(50, 1e-2), (900, 5e-5)])
def test_van_genuchtens_curve_keeps_its_digits_at_both_ends(saturation, density, grain_size):
    n = Decimal(1 + 2.7e-3 * (density / grain_size) ** 0.61)
    with localcontext(prec=80):
        s, m = Decimal(saturation), 1 - 1 / n
        relative = s.sqrt() * (1 - (1 - s ** (1 / m)) ** m) ** 2
        head = float((s ** (-1 / m) - 1) ** (1 / n)) / (4.4e6 * (density / grain_size) ** -0.98)
    state = {"density": density, "grain_size": grain_size, "effective_saturation": saturation}
    found = evaluate("snow_hydraulic_conductivity", snow_saturated_conductivity=1, **state)
    assert found == pytest.approx(float(relative), rel=1e-12, abs=0)
    assert evaluate("snow_suction_head", **state) == pytest.approx(head, rel=1e-12, abs=0)


def test_pores_close_around_the_close_off_density_and_then_pass_no_gas():
    at_close_off = evaluate("close_off_density", **SITE)
    density = np.array([at_close_off, 917 - 0.877 * (917 - at_close_off), 917])
    closed = evaluate("closed_porosity", density=density, **SITE)
    assert closed == pytest.approx((1 - density / 917) * [0.37, 1, 1])
    gas = evaluate("firn_gas_diffusivity:freitag2002", density=density, **SITE)
    assert gas[0] > 0 and (gas[1:] == 0).all()
