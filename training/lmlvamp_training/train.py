# SPDX-License-Identifier: GPL-3.0-or-later
"""The optimisation loop, with checkpoints."""

import pickle
from collections.abc import Callable
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np
import torch
from gnuradio.lmlvamp import InputError
from gnuradio.lmlvamp._model.contract import FRAME_SIZE
from torch import Tensor, nn
from tqdm import tqdm

from . import networks
from .algorithm import Unrolled
from .batches import Batches
from .config import EXPORT_KEYS, AnyConfig, Config
from .loss import loss

CHECKPOINT_VERSION = 1
CHECKPOINT_STEPS = 100
WARM_UP_STEPS = 100
SHORT_LENGTH = 2 * FRAME_SIZE


def _resume(
    path: Path, config: AnyConfig, model: nn.Module, optimiser: torch.optim.Optimizer
) -> int:
    try:
        state = torch.load(path, weights_only=True)  # or the file could name code to run
    except (RuntimeError, EOFError, pickle.UnpicklingError):
        raise InputError(f"{path} is not a checkpoint, or is damaged") from None
    if not isinstance(state, dict) or state.get("version") != CHECKPOINT_VERSION:
        raise InputError(f"{path} is not a version {CHECKPOINT_VERSION} checkpoint")
    # A key that is newer than the checkpoint had its default.
    now, then = asdict(config), asdict(type(config)()) | state["config"]
    changed = [
        key for key, value in then.items() if now.get(key) != value and key not in EXPORT_KEYS
    ]
    if changed:
        raise InputError(f"{path} was made with another {', '.join(changed)}")
    try:
        model.load_state_dict(state["model"])
    except RuntimeError:
        raise InputError(f"{path} holds the weights of other networks than these") from None
    optimiser.load_state_dict(state["optimiser"])
    return int(state["step"])


def _save(
    path: Path, config: AnyConfig, model: nn.Module, optimiser: torch.optim.Optimizer, step: int
) -> None:
    state = {"version": CHECKPOINT_VERSION, "config": asdict(config), "step": step}
    partial = path.with_name(path.name + ".partial")
    torch.save({**state, "model": model.state_dict(), "optimiser": optimiser.state_dict()}, partial)
    partial.replace(path)


def optimise(
    model: nn.Module,
    config: AnyConfig,
    loss_at: Callable[[int], Tensor],
    checkpoint: Path,
    resume: bool,
) -> None:
    """`loss_at` takes the step, and may keep nothing from before the last checkpoint."""
    optimiser = torch.optim.Adam(model.parameters(), betas=(0.9, 0.99), fused=True)
    first = _resume(checkpoint, config, model, optimiser) if resume else 0
    recent: list[float] = []
    progress = tqdm(range(first, config.steps), initial=first, total=config.steps, mininterval=2)
    for step in progress:
        # The rate holds for the first third, then decays exponentially.
        decay = config.decay ** -max(0, 1.5 * step / config.steps - 0.5)
        warm_up = min(1, (step + 1) / min(WARM_UP_STEPS, config.steps / 10))
        optimiser.param_groups[0]["lr"] = config.learning_rate * decay * warm_up
        value = loss_at(step)
        optimiser.zero_grad()
        value.backward()
        if torch.nn.utils.clip_grad_norm_(model.parameters(), 1.0, foreach=True).isfinite():
            optimiser.step()
        recent = [*recent[-199:], value.item()]
        progress.set_postfix(loss=f"{np.mean(recent):.3f}", refresh=False)
        if (step + 1) % CHECKPOINT_STEPS == 0 or step + 1 == config.steps:
            _save(checkpoint, config, model, optimiser, step + 1)


def train(config: Config, checkpoint: Path, resume: bool = False) -> Unrolled:
    """Trains a model. A resumed run ends with the same weights as an unbroken one."""
    torch.manual_seed(config.seed)
    model, long = networks.build(config), Batches(config)
    if not any(weight.requires_grad for weight in model.parameters()):
        raise InputError("neither f1 nor f0 has a weight to train")
    # Short streams teach nearly as much per step; the long ones then teach the running average.
    short = Batches(replace(config, length=min(config.length, SHORT_LENGTH)))

    def loss_at(step: int) -> Tensor:
        batches = short if step < config.short_share * config.steps else long
        rng = np.random.default_rng([config.seed, step])
        batch = batches.draw(rng)
        torch.default_generator.manual_seed(int(rng.integers(1 << 63)))  # for layers like dropout
        return loss(model, config, batches.framing, batch)

    optimise(model, config, loss_at, checkpoint, resume)
    return model
