# SPDX-License-Identifier: GPL-3.0-or-later
"""The gradient through the block's solve, against finite differences."""

import air
import numpy as np
import pytest
import torch
from gnuradio.lmlvamp import _native
from lmlvamp_training.solve.gradient import solve
from lmlvamp_training.solve.spectra import BINS, SPAN, all_pole, power, transform

NO_RAILS = (-np.inf, np.inf, -np.inf, np.inf)


def loaded(curve):
    scene, solver = air.scene(44, curve, 4096), _native._Pass()
    y, truth = scene.y[:SPAN], torch.from_numpy(scene.u[:SPAN]).cfloat()
    if curve == "clip":
        solver.load(y, _native._FrontEnd("none"), (-1, 127 / 128) * 2)
    else:
        solver.load(y, _native._FrontEnd("tanh"), NO_RAILS)
    return solver, truth


def slopes(curve, order, change, scale=1.0):
    """Of the error along `change` in the log of the prior: by the gradient, and by differences."""
    solver, truth = loaded(curve)
    prior = scale * (power(transform(truth)) + 0.01).double()

    def error(amount):
        restored = solve(*all_pole((prior * (amount * change).exp())[None], order), [solver])
        return power(restored[0] - truth).double().sum().log()

    amount = torch.zeros((), dtype=torch.float64, requires_grad=True)
    error(amount).backward()
    return amount.grad.item(), (error(0.05) - error(-0.05)).item() / 0.1


@pytest.mark.parametrize("order", [23, 47])
@pytest.mark.parametrize(("curve", "scale"), [("tanh", 1), ("clip", 1e-4)])
def test_along_a_change_of_shape(curve, scale, order):
    """On rails, a faint prior leaves no variance, whose shape the gradient does not follow."""
    change = torch.sin(2 * torch.pi * torch.arange(BINS) / BINS + 1)
    found, expected = slopes(curve, order, change, scale)
    assert abs(expected) > 0.02 and found == pytest.approx(expected, rel=0.05)


@pytest.mark.parametrize(("curve", "scale"), [("tanh", 0.01), ("clip", 10)])
def test_along_a_change_of_scale(curve, scale):
    found, expected = slopes(curve, 23, torch.ones(BINS), scale)
    assert abs(expected) > 0.02 and found == pytest.approx(expected, rel=0.05)


@pytest.mark.parametrize("plane", [0, 1], ids=["values", "weights"])
@pytest.mark.parametrize(("curve", "scale"), [("tanh", 1), ("clip", 1e-4)])
def test_along_a_change_of_the_beliefs(curve, scale, plane):
    (before, truth), (solver, _) = loaded(curve), loaded(curve)
    model = all_pole(scale * (power(transform(truth)) + 0.01).double()[None], 23)
    solve(*model, [before])
    steps = torch.from_numpy(before.doubts()[0])
    beliefs = torch.stack([0.7 * steps.abs(), torch.full_like(steps, 0.02)])

    def error(amount):
        changed = beliefs * (amount * (torch.arange(2) == plane)[:, None]).exp()
        return power(solve(*model, [solver], {0: (before, changed)})[0] - truth).sum().log()

    amount = torch.zeros((), requires_grad=True)
    error(amount).backward()
    expected = (error(0.02) - error(-0.02)).item() / 0.04
    assert abs(expected) > 0.02 and amount.grad.item() == pytest.approx(expected, rel=0.05)
