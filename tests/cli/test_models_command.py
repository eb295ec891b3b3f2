import json

import icetables


def test_all_models_are_listed_one_to_a_line(cli):
    names = [line.split()[0] for line in cli("models").stdout.splitlines()[1:]]
    assert names == [model.name for model in icetables.models()]


def test_few_models_are_shown_in_full(cli):
    text = cli("models", "conductivity:sturm").stdout
    for fact in ("W/(m K)", "density 50 to 600 kg/m^3", "density = 156", "Sturm"):
        assert fact in text
    assert "temperature, density, salinity, grain_size" in cli("models", "compaction_length").stdout


def test_json_has_one_default_for_each_property(cli):
    listed = json.loads(cli("models", "--json").stdout)
    defaults = [model["property"] for model in listed if model["default"]]
    assert sorted(defaults) == sorted({model.property for model in icetables.models()})
    sturm = next(model for model in listed if model["name"].endswith("conductivity:sturm1997"))
    assert sturm["ranges"]["density"] == {"low": 50, "high": 600}


def test_no_match_suggests_the_nearest(cli):
    assert "Did you mean 'ice_viscosity'" in cli("models", "ice_viscocity").stderr
