"""Users' own models, through the public decorator."""

import pickle
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from importlib import import_module

import cloudpickle
import numpy as np
import pytest

import icetables
from icetables import OutOfRangeError, evaluate, model
from icetables._errors import UsageError
from icetables.physics import registry


def test_a_new_model_of_a_built_in_property_joins_chains_but_is_not_the_default():
    before = evaluate("ice_thermal_conductivity", temperature=250)

    @model("ice_thermal_conductivity:mine", source="My notes", ranges={"temperature": (200, 300)})
    def mine(temperature):
        """Twice
        as good."""
        return 1000 / temperature

    (declared,) = icetables.models("mine")
    assert (declared.description, declared.units) == ("Twice as good.", "W/(m K)")
    assert mine(250) == 4
    assert evaluate("ice_thermal_conductivity", temperature=250) == before
    state = {"ice_density": 1, "ice_heat_capacity": 2, "using": {declared.property: "mine"}}
    assert evaluate("ice_thermal_diffusivity", temperature=250, **state) == 2
    with pytest.raises(OutOfRangeError, match="conductivity:mine needs it to be 200 to 300"):
        evaluate("ice_thermal_diffusivity", temperature=150, **state)


def test_a_new_property_with_a_new_constant():
    @model(
        "weight:column", source="Archimedes", units="Pa", input_units={"depth": "m", "g": "m/s^2"}
    )
    def weight(ice_density, depth, g=10):
        return ice_density * g * depth

    assert evaluate("weight", ice_density=900, depth=2) == 18000
    assert evaluate("weight", temperature=100, pressure=1e8, depth=1, g=1) == pytest.approx(941.678)


@pytest.mark.parametrize(("material", "melts"), [("ice", True), ("snow", True), ("other", False)])
def test_only_ice_melts(material, melts):
    model("glow:mine", source="Me", units="K", material=material)(lambda temperature: temperature)
    assert np.isnan(evaluate("glow", temperature=300, on_invalid="nan")) == melts


def test_a_model_can_ask_for_derivatives():
    @model("slope:mine", source="Me", units="J/(kg K)")
    def slope(d_ice_enthalpy_dT, d_melt_water_density_dT):
        return d_ice_enthalpy_dT + d_melt_water_density_dT

    state = {"temperature": 100, "pressure": 1e8}
    assert evaluate("slope", **state) == pytest.approx(866.333195517, rel=1e-8)


def test_using_a_model_for_a_constant_overrides_its_default():
    model("melt_weakening:mine", source="Me")(lambda: 30)
    state = {"ice_viscosity": 1, "liquid_fraction": 0.1}
    assert evaluate("shear_viscosity", **state) == 1
    weakened = evaluate("shear_viscosity", using={"melt_weakening": "mine"}, **state)
    assert weakened == pytest.approx(np.exp(-3))


def test_a_model_can_be_defined_again_as_in_a_notebook():
    for units, factor in (("m", 1), ("s", 2)):
        model("thing:mine", source="Me", units=units)(
            lambda density, bulk_exponent=factor: bulk_exponent
        )
    assert evaluate("thing", density=1) == 2
    assert icetables.models("thing")[0].units == "s"


def test_units_cannot_change_under_another_model():
    model("thing:first", source="Me", units="m")(lambda density: density)
    with pytest.raises(UsageError, match="thing"):
        model("thing:second", source="Me", units="s")(lambda density: density)
    with pytest.raises(UsageError, match="is in m, not in km"):
        model("other:mine", source="Me", units="m", input_units={"thing": "km"})(
            lambda thing: thing
        )


def test_a_model_replaces_one_that_became_built_in_after_its_program_was_written():
    name = "firn_densification_rate:arthern2010"
    with pytest.warns(UserWarning, match=f"Your {name} takes the place of the built-in one"):
        model(name, source="Me")(lambda density: 2 * density)
    assert evaluate(name, density=400) == 800
    (sent,) = cloudpickle.loads(cloudpickle.dumps([registry.find(name)]))
    assert sent.function(1) == 2 and not registry.is_built_in(name)
    assert registry.find("firn_densification_rate").name.endswith("herron_langway1980")


@pytest.mark.filterwarnings("error")
def test_a_property_replaces_one_that_became_built_in_after_its_program_was_written():
    declare = partial(model, source="Me", units="m^3/kg", material="other")
    with pytest.warns(UserWarning, match="closed_porosity:goujon2003, .*freitag2002"):
        declare("closed_porosity:mine")(lambda temperature: 2 * temperature)
    declare("closed_porosity:other")(lambda temperature: temperature)
    assert evaluate("closed_porosity", temperature=300) == 600
    assert names("closed_porosity") == ["closed_porosity:mine", "closed_porosity:other"]
    assert not names("freitag2002")


@pytest.mark.filterwarnings("error")
def test_a_model_without_units_joins_a_built_in_property():
    model("grain_growth_rate:mine", source="Me")(lambda grain_size: grain_size)
    model("ice_density:mine", source="Me", units="kg/m^3")(lambda temperature: temperature)
    assert names("grain_growth_rate")[::3] == [
        "grain_growth_rate:arthern2010",
        "grain_growth_rate:mine",
    ]
    assert names("ice_density:")[0] == "ice_density:iapws06"


def test_a_model_cannot_change_the_callers_array():
    @model("celsius:mine", source="Me", units="K")
    def celsius(temperature):
        temperature -= 273.15
        return temperature

    temperature = np.array([250.0])
    with pytest.raises(ValueError, match="read-only"):
        evaluate("celsius", temperature=temperature)
    assert temperature[0] == 250
    assert temperature.flags.writeable


def test_a_value_that_is_not_finite_is_refused():
    model("root:mine", source="Me", units="1")(lambda density: np.sqrt(500 - density))
    with pytest.raises(OutOfRangeError, match="no finite value at density = 600"):
        evaluate("root", density=600)


def test_a_circle_of_models_is_named():
    model("ice_density:mine", source="Me")(lambda ice_shear_modulus: ice_shear_modulus)
    with pytest.raises(UsageError, match="circle: ice_density:mine needs ice_shear_modulus"):
        evaluate("ice_density", temperature=250, using={"ice_density": "mine"})


@pytest.mark.parametrize(
    ("name", "options", "function", "message"),
    [
        ("ice_density", {}, None, "property:model"),
        ("ice_density:My__Own", {}, None, "lower case"),
        ("ice_density:iapws06", {}, None, "built-in"),
        ("pressure:mine", {}, None, "always an input"),
        ("ice_densty:mine", {}, None, "Did you mean 'ice_density'.*units="),
        ("ice_density:mine", {"units": "g/cm^3"}, None, "is in kg/m"),
        ("thing:mine", {"units": "km"}, None, "SI"),
        ("thing:mine", {"units": "m", "material": "snwo"}, None, "Did you mean 'snow'"),
        ("thing:mine", {"units": "m", "usual_size": -1}, None, "usual_size"),
        ("ice_density:mine", {"source": " "}, None, "source"),
        ("ice_density:mine", {"ranges": {"temperature": (270, 200)}}, None, r"\(low, high\)"),
        ("ice_density:mine", {"ranges": {"temperature": ("-5degC", 270)}}, None, "bare SI"),
        ("ice_density:mine", {"ranges": {"temperature": 270}}, None, r"\(low, high\)"),
        ("ice_density:mine", {"ranges": {"temprature": (1, 2)}}, None, "Did you mean"),
        ("ice_density:mine", {"jumps": {"temperature": ["250 K"]}}, None, "Unknown input '250 K'"),
        ("ice_density:mine", {"bends": {"temperature": [None]}}, None, "jump or bend"),
        ("ice_density:mine", {}, lambda depth: 1, "input_units="),
        ("ice_density:mine", {}, lambda **state: 1, "Name each input"),
        ("ice_density:mine", {}, lambda density=None: 1, "bare number"),
        ("ice_density:mine", {"input_units": {"using": "m"}}, lambda using: 1, "Rename"),
    ],
)
def test_a_faulty_declaration_is_refused_and_leaves_nothing(name, options, function, message):
    before = icetables.models()
    with pytest.raises(UsageError, match=message):
        model(name, **{"source": "Me"} | options)(function or (lambda temperature: temperature))
    assert icetables.models() == before
    with pytest.raises(UsageError, match="Unknown input"):
        evaluate("ice_density", temperature=250, thing=1)


def test_models_are_found_by_text_or_pattern():
    assert [m.name for m in icetables.models("LOSS")] == [
        "loss_modulus:maxwell",
        "loss_modulus:andrade",
    ]
    assert [m.name for m in icetables.models("gas*:cox")] == ["gas_fraction:cox_weeks1983"]


def test_declarations_can_be_sent_to_another_process():
    model("thing:mine", source="Me", units="m")(lambda density: 2 * density)
    built_in = [declared for declared in icetables.models() if declared.name != "thing:mine"]
    assert pickle.loads(pickle.dumps(built_in)) == built_in
    assert cloudpickle.loads(cloudpickle.dumps(icetables.models("thing:mine")))[0].function(1) == 2


def names(pattern):
    return [declared.name for declared in icetables.models(pattern)]


def test_an_isolated_registry_sees_earlier_models_and_keeps_its_own():
    model("ice_density:mine_before", source="Me")(lambda temperature: temperature)
    with registry.isolated() as view:
        model("thing:mine", source="Me", units="m")(lambda density: density)
        assert names("mine") == ["ice_density:mine_before", "thing:mine"]
        with ThreadPoolExecutor(1) as other_thread:
            assert other_thread.submit(names, "thing").result() == []
    assert names("mine") == ["ice_density:mine_before"]
    assert "thing" not in registry.quantities()
    with view.active():
        assert evaluate("thing", density=2) == 2


def test_a_module_first_imported_in_isolation_registers_again_when_next_imported(
    tmp_path, monkeypatch
):
    (tmp_path / "lab").mkdir()
    (tmp_path / "lab" / "__init__.py").write_text("")
    (tmp_path / "lab" / "fits.py").write_text(
        "import icetables\nicetables.model('ice_density:mine', source='Me')(lambda density: 1)"
    )
    (tmp_path / "all_fits.py").write_text("from lab import fits")
    monkeypatch.syspath_prepend(tmp_path)
    for _ in range(2):
        with registry.isolated():
            import_module("all_fits")
            assert names("mine") == ["ice_density:mine"]
        assert names("mine") == []
    del sys.modules["lab"]
