import pytest

from icetables._errors import UsageError
from icetables.cli._arguments import parse_region

UNITS = {"temperature": "K", "pressure": "Pa"}


@pytest.mark.parametrize("text", ["-20:-5degC", "-20degC:-5°C", "253.15:268.15", "253.15K:-5C"])
def test_a_range_with_its_units(text):
    words = ["a", f"temperature={text}", "b", "pressure=3 MPa"]
    region = {"temperature": (253.15, 268.15), "pressure": 3e6}
    assert parse_region(words, UNITS) == (["a", "b"], region)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("presure=1", "Did you mean 'pressure'"),
        ("pressure=1 pressure=2", "given twice"),
        ("pressure=", "incomplete"),
        ("pressure=2:1", "from low to high"),
        ("pressure=1kPa:2000", "after the upper end too"),
        ("pressure=1:", "not a finite number"),
        ("pressure=1:2:3", "unknown units"),
    ],
)
def test_mistakes(words, cause):
    with pytest.raises(UsageError, match=cause):
        parse_region(words.split(), UNITS)
