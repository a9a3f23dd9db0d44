# SPDX-License-Identifier: GPL-3.0-or-later
"""The architectures. To add one, write its f1 and f0 and list its builder here."""

from collections.abc import Callable

from gnuradio.lmlvamp import InputError

from ..algorithm import Unrolled
from ..config import Config
from . import paper, phase_aware, tracking

ARCHITECTURES: dict[str, Callable[[Config], Unrolled]] = {
    "paper": paper.build,
    "phase-aware": phase_aware.build,
    "tracking": tracking.build,
}


def build(config: Config) -> Unrolled:
    """Makes the untrained model that `config` describes."""
    if config.architecture not in ARCHITECTURES:
        raise InputError(f"architecture must be one of {', '.join(ARCHITECTURES)}")
    return ARCHITECTURES[config.architecture](config)
