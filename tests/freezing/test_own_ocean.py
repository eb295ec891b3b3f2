"""`icetables.ocean`."""

import subprocess
import sys

import dask
import numpy as np
import pytest
from random_oceans import assert_true_path, random_ocean
from recipes import recipe_file

import icetables
from icetables import evaluate
from icetables._errors import UsageError
from icetables.freezing import sample
from icetables.freezing.phreeqc_process import RunFailed, phreeqc_process
from icetables.physics.oceans import salts

# These two freeze within 2 K, so their paths take few runs.
GYPSUM, ARCANITE = {"Ca": 1, "SO4": 1}, {"K": 2, "SO4": 1}


def ocean(name, ions):
    return icetables.ocean(name, ions, source="A test")


def test_it_finds_the_true_path_of_a_random_ocean():
    """`make interop` tries more."""
    ocean("mine", random_ocean(0))
    assert_true_path("mine", random_ocean(0))


def test_it_declares_the_same_models_as_a_shipped_ocean_whatever_the_amount():
    declared = ocean("mine", {"Mg": 0.03, "SO4": 0.03})
    assert {m.name for m in declared} == {m.name for m in icetables.models(":mine")}
    assert {m.property for m in declared} == {m.property for m in icetables.models(":mgso4")}
    state = {"temperature": np.array([150, 269.5, 271]), "salinity": 0.005, "density": 900}
    for model in declared:
        names = (model.name, f"{model.property}:mgso4")
        mine, shipped = (evaluate(name, on_invalid="nan", **state) for name in names)
        np.testing.assert_allclose(mine, shipped, rtol=1e-7)
        assert "no independent check" in model.description
        assert "A test, Mg 0.03, SO4 0.03" in str(model.source)
        assert "U.S. Geological Survey" in str(model.source)


def test_declaring_a_name_again_leaves_no_salt_of_the_first_ocean():
    ocean("mine", GYPSUM)
    ocean("mine", ARCANITE)
    assert not icetables.models("gypsum_mass_fraction:mine")
    # Arcanite holds no water, so it weighs as much as its ions.
    found = evaluate("arcanite_mass_fraction:mine", temperature=200, salinity=0.01)
    assert found == pytest.approx(0.01)


def test_a_small_excess_of_charge_is_balanced_with_chloride():
    with pytest.warns(UserWarning, match=r"off by 0\.501 %.*Cl was changed from 0\.995 to 1\."):
        declared = ocean("mine", {"K": 1, "Cl": 0.995})
    assert "K 1, Cl 1," in declared[0].description


@pytest.mark.parametrize(
    ("name", "ions", "message"),
    [
        ("mine", {"Na": 1, "Cl": 0.98}, r"off by 2\.02 %, with too many cations.*not masses"),
        ("mine", {"Mg": 1, "SO4": 1.005}, "too little Cl"),
        ("mine", {"Na": 1, "HCO3": 1}, "may hold Na, K, Ca, Mg, Cl, SO4, but not 'HCO3'"),
        ("mine", {"Na": -1, "Cl": -1}, "Na must be a bare number of moles"),
        ("mine", {"Na": np.nan, "Cl": 1}, "Na must be a bare number of moles"),
        ("mine", {"Na": "1 mol", "Cl": 1}, "Na must be a bare number of moles"),
        ("mine", {"Na": 0}, "has no ions"),
        ("mine", [1, 1], "as a dict"),
        ("My ocean", GYPSUM, "lower case"),
        ("seawater", GYPSUM, "built-in ocean"),
        ("coupled", GYPSUM, "liquid_fraction:coupled is another model"),
    ],
)
def test_bad_input_is_refused_and_declares_nothing(name, ions, message):
    before = icetables.models()
    with pytest.raises(UsageError, match=message):
        ocean(name, ions)
    assert icetables.models() == before


def test_a_failed_run_gives_no_row_and_leaves_no_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    monkeypatch.setattr(sample, "_RETRIES", (1,))
    with phreeqc_process() as run:
        with pytest.raises(RunFailed, match=r"at -30\.000 °C.*failed"):
            sample.Sample({"Na": 1, "Cl": 1}, run).frozen(30, ["hydrohalite"])
        assert list(tmp_path.glob("*/error.inp"))
    assert not list(tmp_path.iterdir())


def test_a_salt_that_cannot_be_included_gives_no_false_brine(monkeypatch):
    monkeypatch.delitem(salts.SALTS, "gypsum")
    with pytest.raises(UsageError, match=r"forms Gypsum by -0\.0\d+ °C"):
        ocean("mine", {"Ca": 2, "SO4": 2})


def test_without_phreeqc_the_six_oceans_work_and_ocean_says_what_to_install():
    program = """
import sys
sys.modules["phreeqc"] = None
import icetables
print(icetables.evaluate("eutectic_temperature:enceladus"))
icetables.ocean("mine", {"Na": 1, "Cl": 1}, source="A test")
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert float(done.stdout) == pytest.approx(251.511, abs=1e-3)
    assert done.stderr.endswith("pip install 'icetables[oceans]'\n")


def test_a_recipe_builds_an_ocean_of_its_own_in_another_process(tmp_path):
    (tmp_path / "potash.py").write_text(
        f"import icetables\nicetables.ocean('potash', {ARCANITE}, source='A test')\n"
    )
    text = """
    modules = ["potash.py"]
    method = "cubic"
    tolerance = 1e-4
    [axes]
    temperature = { min = 270, max = 272.5 }
    [fixed]
    salinity = "5 g/kg"
    density = 900
    [variables]
    liquid = "liquid_fraction:potash"
    arcanite = "arcanite_mass_fraction:potash"
    """
    with dask.config.set(scheduler="processes", num_workers=1):
        table = icetables.build(recipe_file(tmp_path, text), tmp_path / "potash.zarr")
    assert not icetables.models(":potash")
    ocean("potash", ARCANITE)
    state = {"temperature": np.linspace(270, 272.5, 101)}
    for name, model in (("liquid", "liquid_fraction"), ("arcanite", "arcanite_mass_fraction")):
        true = evaluate(f"{model}:potash", salinity=0.005, density=900, **state)
        np.testing.assert_allclose(table.ice.lookup(name, **state), true, rtol=1e-4)
