# SPDX-License-Identifier: GPL-3.0-or-later
"""The architectures, and the builders that a config names in place of their f1 or f0."""

import inspect
import pkgutil
from collections.abc import Callable

from gnuradio.lmlvamp import InputError
from gnuradio.lmlvamp._model.contract import OWN_ARCHITECTURE
from torch import nn

from ..algorithm import Unrolled
from ..config import AnyConfig, Config
from ..legacy import tracking
from . import paper, phase_aware

ARCHITECTURES: dict[str, Callable[[Config], Unrolled]] = {
    "paper": paper.build,
    "phase-aware": phase_aware.build,
    "tracking": tracking.build,
}


def own_networks(config: AnyConfig, function: str, count: int) -> list[nn.Module]:
    """This is the only place that runs the user's code, and only a config can name it."""
    name = getattr(config, function)
    try:
        builder = pkgutil.resolve_name(name)
    except (ImportError, AttributeError, ValueError) as error:
        raise InputError(f"cannot import the builder of {function}, {name}: {error}") from None
    try:
        inspect.signature(builder).bind(config, 0)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a function of (config, iteration)") from None
    built = [builder(config, t) for t in range(count)]
    if not all(isinstance(each, nn.Module) for each in built):
        raise InputError(f"{name} must return a torch.nn.Module")
    return built


def build(config: Config) -> Unrolled:
    """Makes the untrained model that `config` describes."""
    if config.architecture not in ARCHITECTURES:
        raise InputError(f"architecture must be one of {', '.join(ARCHITECTURES)}, solve")
    model = ARCHITECTURES[config.architecture](config)
    if not (config.f1 or config.f0):
        return model
    f1, f0 = (
        own_networks(config, f, config.iterations) if getattr(config, f) else [*getattr(model, f)]
        for f in ("f1", "f0")
    )
    return Unrolled(OWN_ARCHITECTURE, f1, f0)
