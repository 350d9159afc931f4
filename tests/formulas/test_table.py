"""Expected values: the same arithmetic, written out in NumPy."""

import numpy as np
import pytest

from redfac.formulas.formula import parse
from redfac.formulas.table import FormulaTable

TEXTS = ["2 * a", "3 * b", "a * a + b", "c * c + b", "a * b + b", "7", "max(a, 2 * c)"]
A, B, C = VALUES = np.random.default_rng(0).normal(size=(3, 5))


def by_hand(a, b, c):
    return np.array(
        [2 * a, 3 * b, a * a + b, c * c + b, a * b + b, 7 + 0 * a, np.maximum(a, 2 * c)]
    )


def test_like_formulas_keep_their_own_numbers_and_variables():
    table = FormulaTable([parse(text).steps for text in TEXTS], ["a", "b", "c"])
    assert table(VALUES) == pytest.approx(by_hand(A, B, C))
    for rows, variables, found in table.with_each_moved(VALUES, VALUES + 1):
        for row, variable, own in zip(rows, np.resize(variables, len(rows)), found, strict=True):
            assert own == pytest.approx(by_hand(*VALUES + np.eye(3)[:, [variable]])[row])
