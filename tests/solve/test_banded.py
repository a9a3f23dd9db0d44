# SPDX-License-Identifier: GPL-3.0-or-later
"""The banded solve against a dense one in double precision, on every SIMD target."""

import air
import numpy as np
import pytest
from gnuradio.lmlvamp import _native
from scipy import linalg

SIZE, WHITE, RIDGE = 400, 1e-3, 1e-6


def problem(share, order, seed):
    rng = np.random.default_rng(seed)
    x = air.signal(rng, SIZE, air.INTERFERER, 0) + air.signal(rng, SIZE, (-4e5, 4e5), -20)
    # Each sample may have two unknowns, which lie across one another.
    marks = np.flatnonzero(rng.random(2 * SIZE) < share)
    turns = np.exp(2j * np.pi * rng.random(SIZE))
    places, directions = marks // 2, turns[marks // 2] * 1j ** (marks % 2)
    weights = rng.random(len(marks)) * (rng.random(len(marks)) < share)
    return x, order, WHITE, places, directions, weights


def dense(lags, x, order, white, places, directions, weights):
    r = np.r_[lags[0].real * (1 + white), lags[1 : order + 1]]
    taps = np.r_[1, -linalg.solve_toeplitz((r[:-1], r[:-1].conj()), r[1:])]
    errors = linalg.convolution_matrix(taps, len(x))
    moves = errors[:, places] * directions
    matrix = (moves.conj().T @ moves).real + np.diag(weights + RIDGE * np.vdot(taps, taps).real)
    steps = np.linalg.solve(matrix, -(moves.conj().T @ errors @ x).real)
    return steps, np.diag(np.linalg.cholesky(matrix)) ** 2


@pytest.mark.parametrize("order", [15, 23, 47])
@pytest.mark.parametrize("share", [0.004, 0.03, 0.2, 0.6, 1])
def test_it_matches_a_dense_solve(order, share, targets):
    case = problem(share, order, 2)
    assert len(case[3])
    for target in targets:
        lags, steps, pivots = map(np.array, _native._banded(*case))
        expected_steps, expected_pivots = dense(lags, *case)
        np.testing.assert_allclose(steps, expected_steps, atol=2e-3, err_msg=target)
        np.testing.assert_allclose(pivots, expected_pivots, rtol=2e-3, err_msg=target)


def test_the_autocorrelation_is_taken_under_a_window(targets):
    x, *rest = problem(0.1, 47, 0)
    window = np.sin(np.pi * (np.arange(SIZE) + 0.5) / SIZE) ** 2
    expected = np.correlate(x * window, x * window, "full")[SIZE - 1 :][:48] / (window @ window)
    for target in targets:
        np.testing.assert_allclose(
            _native._banded(x, *rest)[0], expected, 2e-3, 1e-5, err_msg=target
        )


@pytest.mark.parametrize("x", [np.zeros(SIZE), np.ones(SIZE)], ids=["silence", "constant"])
def test_a_singular_system_gives_finite_steps(x, targets):
    """Both unknowns of each sample lie along one direction, and nothing holds them."""
    places = np.repeat(np.arange(SIZE), 2)
    for target in targets:
        _, steps, pivots = _native._banded(x + 0j, 23, 1e-5, places, 1 + 0j * places, 0.0 * places)
        assert np.isfinite(steps).all() and min(pivots) > 0, target
