import pytest

from vv.base.units import COMMON, UnitError, look_up, parse_quantity, parse_unit


@pytest.mark.parametrize("name", COMMON)
def test_the_short_table_agrees_with_pint(name):
    ours, pints = parse_unit(name), look_up(name)
    assert (ours.dimension, ours.scale, ours.offset) == (pints.dimension, pytest.approx(pints.scale), pints.offset)


@pytest.mark.parametrize(
    ("text", "si"),
    [("m/s²", 1), ("m/s**2", 1), ("km / h", 1 / 3.6), ("g/(cm*s)", 0.1), ("1/min", 1 / 60), ("mph", 0.44704)],
)
def test_a_unit_is_read_in_its_usual_spellings(text, si):
    assert parse_unit(text).scale == pytest.approx(si)


@pytest.mark.parametrize("text", ["3 blargs", "m", "1e999 m", "1 m^", "1 2"])
def test_what_is_no_quantity_is_refused(text):
    with pytest.raises(UnitError):
        parse_quantity(text)
