"""Expected values: the loadings from which each matrix is built."""

import numpy as np
import pytest

from redfac.probability.one_factor import OneFactor


def test_the_loadings_of_a_one_factor_matrix_are_recovered():
    loadings = [0.9, 0.7, 0.4, 0.0]
    matrix = np.where(np.eye(4), 1, np.outer(loadings, loadings))
    assert OneFactor.of_matrix(matrix).loadings == pytest.approx(loadings, abs=1e-7)


def test_two_separate_pairs_have_no_one_factor():
    assert OneFactor.of_matrix(np.kron(np.eye(2), [[1, 0.5], [0.5, 1]])) is None
