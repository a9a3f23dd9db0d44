# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs streams through doubts, the solve and f0, and unrolls a few passes at a time."""

from pathlib import Path
from typing import Any

import numpy as np
import torch
from gnuradio.lmlvamp import _native
from numpy.random import Generator
from torch import Tensor, nn

from ..config import SolveConfig
from ..train import CHECKPOINT_STEPS, optimise
from .gradient import solve
from .loss import Listener, overshoot_db
from .network import STATE
from .scenes import PERIOD, Scene
from .spectra import BINS, SPAN, all_pole, next_prior, transform

ORDERS = (23, 47)  # of `fast` and of `best`
BLOCK = 2048
OUTLOOK_WEIGHT = 0.5


class _Stream:
    """A receiver that runs on. Its scene changes now and then, and nothing tells it so."""

    def __init__(self, seed: int) -> None:
        self._seed, self._passes_left, self._start = seed, 0, 0
        self.scene: Scene
        self.parts: np.ndarray
        self.inverted: np.ndarray
        self.doubts = 0

    def advance(self, rng: Generator, solver: Any, stays: bool) -> bool:
        """Loads the next window that has doubts. Returns whether it is the last one again."""
        self._passes_left -= 1
        stays = stays and self._passes_left > 0
        while True:
            if self._passes_left <= 0:
                self.scene, self._passes_left = Scene(rng, self._seed), int(rng.integers(5, 30))
            if not stays:
                # The block holds a spectrum for as long as it fits, so some blocks are skipped.
                self._start += BLOCK if rng.random() < 0.75 else int(rng.integers(PERIOD))
                self.parts = self.scene.window(rng, self._start)
            receiver = self.scene.receiver
            self.inverted, self.doubts = solver.load(
                self.parts[0], receiver.front_end, receiver.rails
            )
            if self.doubts:
                return stays
            self._passes_left -= 2

    def facts(self) -> list[float]:
        """f0's state, then the noise's power and a weak signal's gain in the received samples."""
        receiver, y, truth = self.scene.receiver, self.parts[0], self.parts[1]
        values = 1 if receiver.is_real else 2
        noise = (receiver.noise**2 + receiver.after**2 + receiver.step**2 / 6) * values / 2
        share = self.doubts / (values * SPAN)
        gain = abs(np.vdot(truth, y)) / np.vdot(truth, truth).real
        return [share, receiver.is_curve, receiver.is_real, 0, 0, noise, gain]


def _tamed(gradient: Tensor, prior: Tensor) -> Tensor:
    """No hopeless stream may outweigh the others."""
    sizes = (gradient * prior).nan_to_num(0, 0, 0).norm(dim=-1, keepdim=True)
    return gradient.nan_to_num(0, 0, 0) * (2 * sizes.median() / (sizes + 1e-30)).clamp(max=1)


class _Rollout:
    """A batch of streams, with what each has from its last pass."""

    def __init__(self, f0: nn.Module, config: SolveConfig) -> None:
        self._f0, self._config, rows = f0, config, config.batch
        self._solvers = [[_native._Pass() for _ in range(rows)] for _ in range(config.passes)]
        self._restart()

    def _restart(self) -> None:
        rows = self._config.batch
        self._streams = [_Stream(self._config.seed) for _ in range(rows)]
        self._restored = self._received = torch.zeros(rows, BINS, dtype=torch.complex64)
        self._prior, self._state = torch.ones(rows, BINS), torch.zeros(rows, STATE)
        self._loss_db, self._harmed = torch.zeros(rows), torch.zeros(rows)
        self._has_run = False

    def loss_at(self, step: int) -> Tensor:
        if step % CHECKPOINT_STEPS == 0:
            self._restart()
        rng = np.random.default_rng([self._config.seed, step])
        torch.default_generator.manual_seed(int(rng.integers(1 << 63)))
        order = int(rng.choice(ORDERS))
        self._restored, self._prior = self._restored.detach(), self._prior.detach()
        return torch.stack([self._pass(rng, each, order) for each in self._solvers]).mean()

    def _pass(self, rng: Generator, solvers: list[Any], order: int) -> Tensor:
        streams = self._streams
        scenes = [stream.scene if self._has_run else None for stream in streams]
        stayed = torch.tensor(
            [
                s.advance(rng, each, rng.random() < 0.45)
                for s, each in zip(streams, solvers, strict=True)
            ]
        )
        is_new = torch.tensor(
            [s.scene is not last for s, last in zip(streams, scenes, strict=True)]
        )
        # Half of the new scenes start with no prior, and the others with the last scene's.
        inherits = torch.from_numpy(rng.random(len(streams)) < 0.5 * self._has_run)
        cold = (is_new & ~inherits)[:, None]
        windows = np.stack([[stream.inverted, *stream.parts] for stream in streams], 1)
        inverted, raw, *truths = transform(torch.from_numpy(windows))
        facts = torch.tensor([stream.facts() for stream in streams], dtype=torch.float32)

        state = torch.where(cold, facts[:, :STATE], self._state)
        state[:, 3], state[:, 4] = cold[:, 0], order == ORDERS[1]
        self._prior, outlook = next_prior(
            self._f0,
            torch.where(cold, inverted, self._restored),
            torch.where(cold, inverted, self._received),
            torch.where(cold, 1, self._prior),
            state,
        )
        prior = self._prior.detach()
        if self._prior.requires_grad:
            self._prior.register_hook(lambda gradient: _tamed(gradient, prior))
        restored = solve(*all_pole(self._prior, order), solvers)
        self._restored = transform(restored)

        listener = Listener(*truths, facts[:, STATE])  # type: ignore[call-arg]
        loss_db = listener.loss_db(self._restored) + listener.spoilt_db(self._restored, raw)
        loss_db = loss_db + 2 * overshoot_db(restored, torch.from_numpy(windows[2]))
        # f0 also says whether the last pass did harm, and what another on its window would gain.
        harm = nn.functional.binary_cross_entropy_with_logits(
            outlook[:, 0], self._harmed, reduction="none"
        )
        gained = (self._loss_db - loss_db.detach()).clamp(-1, 3)
        misjudged = ~cold[:, 0] * harm + stayed * (outlook[:, 1] - gained) ** 2

        self._received, self._state, self._has_run = inverted, facts[:, :STATE], True
        self._loss_db = loss_db.detach()
        self._harmed = listener.is_harmed(self._restored.detach(), raw, facts[:, -1]).float()
        # Against doing nothing, so that the figure varies less. No prior fits a scene to come.
        lost_db = ~(is_new & inherits) * (loss_db - listener.loss_db(raw))
        return (lost_db + OUTLOOK_WEIGHT * misjudged).mean()


def train(f0: nn.Module, config: SolveConfig, checkpoint: Path, resume: bool = False) -> None:
    optimise(f0, config, _Rollout(f0, config).loss_at, checkpoint, resume)
