"""Expected values: decimal arithmetic by hand."""

from decimal import ROUND_CEILING, ROUND_FLOOR

import pytest

from redfac.output.vocabulary import Rounding


@pytest.mark.parametrize(
    ("value", "places", "down", "up"),
    [
        (1.1, 2, "1.10", "1.10"),
        (1.1 + 1e-12, 2, "1.10", "1.11"),
        (0.926, 2, "0.92", "0.93"),
        (-0.926, 2, "-0.93", "-0.92"),
        (3.4, 0, "3", "4"),
    ],
)
def test_a_value_goes_to_its_side(value, places, down, up):
    found = [Rounding(mode).applied(value, places) for mode in (ROUND_FLOOR, ROUND_CEILING)]
    assert [f"{each:.{places}f}" for each in found] == [down, up]


@pytest.mark.parametrize(
    ("mode", "value", "places", "expected"),
    [
        (ROUND_CEILING, 1.000000099, 2, "1.00"),
        (ROUND_CEILING, 1.000000101, 2, "1.01"),
        (ROUND_FLOOR, 3.499999901, 2, "3.50"),
        (ROUND_FLOOR, 3.499999899, 2, "3.49"),
        # At six decimals the noise would be a tenth of the last digit, and a thousandth is allowed.
        (ROUND_CEILING, 1.0000000009, 6, "1.000000"),
        (ROUND_CEILING, 1.0000000011, 6, "1.000001"),
    ],
)
def test_noise_does_not_move_a_whole_digit(mode, value, places, expected):
    assert str(Rounding(mode, noise=1e-7).applied(value, places)) == expected


def test_a_value_at_the_very_end_of_the_noise_is_within_it():
    assert Rounding(ROUND_CEILING, noise=2**-12).applied(1 + 2**-12, 0) == 1
