"""How quantities are printed."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from jpactoolbox.base.units import POWER, find_unit, format_bytes, format_power


@pytest.mark.parametrize(
    ("watts", "text"),
    [
        (5e-324, "4.941e-324 W"),
        (1.2e-20, "1.2e-20 W"),
        (9.9e-16, "9.9e-16 W"),
        (9.9999e-16, "1 fW"),
        (1e-9, "1 nW"),
        (-0.25, "-250 mW"),
        (999.94, "999.9 W"),
        (999.96, "1 kW"),
        (999_940, "999.9 kW"),
        (999_960, "1e+06 W"),
        (1.2e7, "1.2e+07 W"),
        (1.7e308, "1.7e+308 W"),
        (0, "0 W"),
        (math.inf, "inf W"),
        (math.nan, "nan W"),
    ],
)
def test_powers_at_the_ends_of_each_range(watts, text):
    assert format_power(watts) == text


@given(st.floats(-30, 30))
def test_a_power_has_a_prefix_or_an_exponent_and_can_be_typed_back(exponent):
    number, unit = format_power(10**exponent).split()
    assert unit == "W" if "e" in number else 1 <= float(number) < 1000
    assert POWER[find_unit(unit, POWER)](float(number)) == pytest.approx(10**exponent, 6e-4, 0)


def test_sizes_follow_the_same_rule():
    sizes = {0: "0 B", 999: "999 B", 999.6: "1 kB", 2.5e9: "2.5 GB", 8e15: "8 PB", 8e19: "8e+19 B"}
    assert {size: format_bytes(size) for size in sizes} == sizes
