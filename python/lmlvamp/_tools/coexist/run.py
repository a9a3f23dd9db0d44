# SPDX-License-Identifier: GPL-3.0-or-later
"""Walks the sweep."""

import os
import signal
import warnings
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

from tqdm import tqdm

from ..._base.atomic import check_target
from ..._base.errors import InputError
from ..._base.signals import handling
from . import journal
from .bench import open_bench, require_consent
from .burst import Burst
from .decoder import check_decoder
from .measure import check_recovery, measure
from .outputs import OUTPUTS, write_outputs
from .plan import Plan
from .protection import check_input, check_radios
from .simulated_bench import SimulatedBench
from .tolerance import Summary

_ENDINGS = signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGQUIT
_PATIENCE = 5  # invalid points in a row


def prepare(plan: Plan) -> Burst:
    """Finds every mistake in the signals and the meter."""
    check_recovery(plan)
    if plan.decoder:
        check_decoder(plan.decoder)
    if plan.backend == "simulated":
        SimulatedBench(plan)
    return Burst(plan)


def _one_interrupt() -> AbstractContextManager[None]:
    """Any request to end unwinds the stack once. A second cannot cut the shutdown short."""
    fired = False

    def interrupt(*_: Any) -> None:
        nonlocal fired
        if not fired:
            fired = True
            raise KeyboardInterrupt

    return handling(interrupt, *_ENDINGS)


def _sweep(burst: Burst, saved: journal.Journal, transmit: bool, remeasure: bool) -> None:
    plan = burst.plan
    points = plan.sweep.points()
    if not (pending := saved.pending(points, remeasure)):
        return
    check_radios(burst)
    # A gain that is too low loses the burst too, so give up only once every gain has.
    patience, failures = max(_PATIENCE, len(plan.sweep.rx_gain_db)), 0
    done = len(points) - len(pending)
    with (
        _one_interrupt(),
        open_bench(plan, transmit) as bench,
        tqdm(pending, total=len(points), initial=done, unit="pt", disable=None, leave=False) as bar,
    ):
        if bench.receiver:
            check_input(burst, bench.receiver)
        for point in bar:
            record = measure(burst, bench, point)
            saved.add({**record, "simulated": bench.simulated, "bench": bench.description})
            if bench.latency:
                bench.latency.observe(record.get("delay_samples"))
            failures = 0 if record["valid"] else failures + 1
            if failures >= patience:
                warnings.warn(f"stopped after {failures} invalid points in a row", stacklevel=1)
                return


def _check_folder(plan: Plan, folder: Path, replace: bool) -> None:
    """Refuses at once what would otherwise fail after the sweep."""
    nearest = next(path for path in (folder, *folder.parents) if os.path.lexists(path))
    if not nearest.is_dir():
        raise InputError(f"{nearest} is not a folder; choose another --output")
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise InputError(f"cannot write in {nearest}; choose another --output")
    inputs = [source.recording for source in (plan.wanted, *plan.interferer) if source.recording]
    for name in (journal.NAME, *OUTPUTS) if nearest == folder else ():
        check_target(folder / name, force=replace)
        if os.path.realpath(folder / name) in map(os.path.realpath, inputs):
            raise InputError(f"{folder / name} is a recording of the plan; choose another --output")


def run_plan(
    burst: Burst, folder: Path, *, transmit: bool, force: bool, remeasure: bool
) -> Summary:
    """Measures what `folder` lacks, and writes the outputs there however the run ends."""
    plan, resuming = burst.plan, (folder / journal.NAME).exists()
    _check_folder(plan, folder, replace=force or resuming)
    if force or not resuming:  # a plan that cannot run must not cost the saved points
        require_consent(plan, transmit)
        check_radios(burst)
    with journal.open_journal(folder, burst, force) as saved:
        for name in OUTPUTS:  # an earlier verdict must not outlive a run that is killed
            (folder / name).unlink(missing_ok=True)
        try:
            _sweep(burst, saved, transmit, remeasure)
        finally:
            write_outputs(folder, summary := Summary(plan, saved.records, saved.older()))
    return summary
