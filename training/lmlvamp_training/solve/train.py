# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs streams through doubts, the solve, f0 and f1, and unrolls a few passes at a time."""

from collections import deque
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
BLOCK, MOST_REPEATS = 2048, 7
OUTLOOK_WEIGHT = 0.5


class _Stream:
    """A receiver that runs on. Its scene changes now and then, and nothing tells it so."""

    def __init__(self, seed: int) -> None:
        self._seed, self._passes_left, self._start = seed, 0, 0
        self.scene: Scene
        self.parts: np.ndarray
        self.inverted: np.ndarray
        self.gate: np.ndarray
        self.doubts, self._spread = 0, 0.0
        self.inward, self.repeats = 0.0, 0

    def advance(self, rng: Generator, solver: Any) -> bool:
        """Loads the next window that has doubts. Returns whether it is the last one again."""
        self._passes_left -= 1
        # Most windows get a pass or two, and some get all that `best` allows.
        stays = rng.random() < (0.35 if self.repeats < 2 else 0.8) and self.repeats < MOST_REPEATS
        stays = stays and self._passes_left > 0
        while True:
            if self._passes_left <= 0:
                # A few scenes last, or a slow drift of the prior would go unpunished.
                longest = 30 if rng.random() < 0.85 else 120
                self.scene = Scene(rng, self._seed)
                self._passes_left = int(rng.integers(5, longest))
            if not stays:
                # The block holds a spectrum for as long as it fits, so some blocks are skipped.
                self._start += BLOCK if rng.random() < 0.75 else int(rng.integers(PERIOD))
                self.parts = self.scene.window(rng, self._start)
            receiver = self.scene.receiver
            self.inverted, self.doubts, self.gate, self._spread = solver.load(
                self.parts[0], receiver.front_end, receiver.rails
            )
            if self.doubts:
                self.inward, self.repeats = (self.inward, self.repeats + 1) if stays else (0.0, 0)
                return stays
            self._passes_left -= 2

    def facts(self) -> list[float]:
        """f0's state, then the noise's power and a weak signal's gain in the received samples."""
        receiver, y, truth = self.scene.receiver, self.parts[0], self.parts[1]
        values = 1 if receiver.is_real else 2
        noise = (receiver.noise**2 + receiver.after**2 + receiver.step**2 / 6) * values / 2
        share = self.doubts / (values * SPAN)
        gain = abs(np.vdot(truth, y)) / np.vdot(truth, truth).real
        state = [
            share,
            self._spread,
            self.inward,
            self.repeats,
            receiver.is_curve,
            receiver.is_real,
        ]
        return [*state, 0, 0, noise, gain]


def _tamed(gradient: Tensor, prior: Tensor) -> Tensor:
    """No hopeless stream may outweigh the others."""
    sizes = (gradient * prior).nan_to_num(0, 0, 0).norm(dim=-1, keepdim=True)
    return gradient.nan_to_num(0, 0, 0) * (2 * sizes.median() / (sizes + 1e-30)).clamp(max=1)


class _Rollout:
    """A batch of streams, with what each has from its last pass."""

    def __init__(self, networks: nn.ModuleDict, config: SolveConfig) -> None:
        self._f0, self._f1, self._config = networks["f0"], networks["f1"], config
        # One more than is unrolled, since f1 reads the pass before.
        self._solvers = deque(
            [_native._Pass() for _ in range(config.batch)] for _ in range(config.passes + 1)
        )
        self._restart()

    def _restart(self) -> None:
        rows = self._config.batch
        self._streams = [_Stream(self._config.seed) for _ in range(rows)]
        self._restored = self._received = self._near = torch.zeros(
            rows, BINS, dtype=torch.complex64
        )
        self._prior, self._state = torch.ones(rows, BINS), torch.zeros(rows, STATE)
        self._loss_db, self._harmed = torch.zeros(rows), torch.zeros(rows, 2)
        self._stakes, self._has_run = torch.ones(rows, 2), False

    def loss_at(self, step: int) -> Tensor:
        if step % CHECKPOINT_STEPS == 0:
            self._restart()
        rng = np.random.default_rng([self._config.seed, step])
        torch.default_generator.manual_seed(int(rng.integers(1 << 63)))
        order = int(rng.choice(ORDERS))
        self._restored, self._prior = self._restored.detach(), self._prior.detach()
        return torch.stack([self._pass(rng, order) for _ in range(self._config.passes)]).mean()

    def _beliefs(self, before: Any, context: Tensor) -> tuple[Any, Tensor]:
        beliefs = self._f1(torch.from_numpy(before.doubts())[:, None], context[None])[:, 0]
        return before, beliefs

    def _pass(self, rng: Generator, order: int) -> Tensor:
        self._solvers.rotate()
        streams, solvers, before = self._streams, self._solvers[0], self._solvers[1]
        scenes = [stream.scene if self._has_run else None for stream in streams]
        stayed = torch.tensor(
            [s.advance(rng, each) for s, each in zip(streams, solvers, strict=True)]
        )
        is_new = torch.tensor(
            [s.scene is not last for s, last in zip(streams, scenes, strict=True)]
        )
        # Half of the new scenes start with no prior, and the others with the last scene's.
        inherits = torch.from_numpy(rng.random(len(streams)) < 0.5 * self._has_run)
        cold = (is_new & ~inherits)[:, None]
        windows = np.stack([[stream.inverted, *stream.parts] for stream in streams], 1)
        inverted, raw, *truths = transform(torch.from_numpy(windows))
        gates = torch.from_numpy(np.stack([stream.gate for stream in streams]))
        facts = torch.tensor([stream.facts() for stream in streams], dtype=torch.float32)

        state = torch.where(cold, facts[:, :STATE], self._state)
        state[:, -2], state[:, -1] = cold[:, 0], order == ORDERS[1]
        self._prior, outlook, context = next_prior(
            self._f0,
            torch.where(cold, inverted, self._restored),
            torch.where(cold, inverted, self._received),
            torch.where(cold, transform(gates * torch.from_numpy(windows[0])), self._near),
            torch.where(cold, 1, self._prior),
            state,
        )
        prior = self._prior.detach()
        if self._prior.requires_grad:
            self._prior.register_hook(lambda gradient: _tamed(gradient, prior))
        repeats = {
            row: self._beliefs(before[row], context[row]) for row in stayed.nonzero()[:, 0].tolist()
        }
        restored = solve(*all_pole(self._prior, order), solvers, repeats)
        for row in (~stayed).nonzero()[:, 0].tolist():
            facts[row, 2] = streams[row].inward = solvers[row].inward()
        self._restored, self._near = transform(restored), transform(gates * restored.detach())

        listener = Listener(*truths, facts[:, STATE])  # type: ignore[call-arg]
        loss_db = (
            listener.loss_db(self._restored) + 3 * listener.spoilt_db(self._restored, raw).relu()
        )
        loss_db = loss_db + 0.7 * listener.erased_db(self._restored)
        own_db = listener.spoilt_db(self._restored, raw, tuned=True)
        loss_db = (
            loss_db + 0.2 * own_db.relu() + 3 * overshoot_db(restored, torch.from_numpy(windows[2]))
        )
        # f0 also says whether the last pass did harm, and what another on its window would gain.
        harm = nn.functional.binary_cross_entropy_with_logits(
            outlook[:, :2], self._harmed, self._stakes, reduction="none"
        ).sum(-1)
        gained = (self._loss_db - loss_db.detach()).clamp(-1, 3)
        misjudged = ~cold[:, 0] * harm + stayed * (outlook[:, 2] - gained) ** 2

        self._received, self._state, self._has_run = inverted, facts[:, :STATE], True
        self._loss_db = loss_db.detach()
        is_harmed = listener.is_harmed(self._restored.detach(), raw, facts[:, -1])
        # A listener to the strong signals wants 1 dB, and minds a loss more than a gain.
        short_db = (own_db.detach() + 1).clamp(-6, 6)
        self._harmed = torch.stack([is_harmed, short_db > 0], -1).float()
        self._stakes = torch.stack(
            [torch.ones_like(short_db), short_db.relu() + (-short_db).relu() / 5], -1
        )
        # Against doing nothing, so that the figure varies less. No prior fits a scene to come.
        lost_db = ~(is_new & inherits) * (loss_db - listener.loss_db(raw))
        return (lost_db + OUTLOOK_WEIGHT * misjudged).mean()


def train(
    networks: nn.ModuleDict, config: SolveConfig, checkpoint: Path, resume: bool = False
) -> None:
    optimise(networks, config, _Rollout(networks, config).loss_at, checkpoint, resume)
