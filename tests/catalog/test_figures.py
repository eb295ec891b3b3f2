import math

import pytest

from icetables.catalog import figures


@pytest.mark.parametrize(
    ("share", "text"),
    [(0, "0"), (1e-3, "0.1 %"), (1.001e-3, "0.11 %"), (1e-5, "0.001 %"), (3.21e-8, "3.3×10⁻⁸")],
)
def test_an_error_is_rounded_up(share, text):
    assert figures.error(share) == text


@pytest.mark.parametrize(
    ("low", "high", "units", "text"),
    [
        (233.15, 273.16, "K", "233.15 to 273.16 K"),
        (1e-18, 2.08e8, "kg/m^3", "10⁻¹⁸ to 2.08×10⁸ kg/m³"),
        (-math.inf, -1e7, "1", "at most −1×10⁷"),
        (0, math.inf, "1", "at least 0"),
        (-math.inf, math.inf, "K", "any"),
    ],
)
def test_ranges(low, high, units, text):
    assert figures.span(low, high, units) == text
