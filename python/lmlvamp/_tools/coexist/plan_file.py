# SPDX-License-Identifier: GPL-3.0-or-later
"""Loads a plan, and checks its keys against each other."""

from collections.abc import Container, Iterable
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from ..._base.toml import read_toml
from ..._base.units import short
from ..._model.front_end import CURVES
from ..._model.loading import FAMILIES
from ..._model.settings import STATED_FRONT_ENDS
from ..._simulation.impulses import PULSED
from ..._simulation.nr import SIZE_UNIT, SPACINGS_HZ
from .levels import with_levels
from .plan import MAX_CAPTURE, NR, TEST_LINK_KEYS, TONE, VERSION, Interferer, Plan, Source
from .schema import MAX_POINTS, PlanError, read_table

_NR_KEYS = "subcarrier_spacing_hz", "resource_blocks"


def _refuse(table: str, given: Container[str], names: Iterable[str], only: str) -> None:
    for name in names:
        if name in given:
            raise PlanError(f"{table}.{name}", f"applies only to {only}")


def _check_numerology(plan: Plan, name: str, source: Source) -> None:
    size, spacing, _ = plan.numerology(source)
    if spacing not in SPACINGS_HZ:
        spacings = ", ".join(map(short, SPACINGS_HZ))
        raise PlanError(f"{name}.subcarrier_spacing_hz", f"must be one of {spacings}")
    if size % SIZE_UNIT or abs(size * spacing - plan.sample_rate) > 1e-3:
        unit = short(SIZE_UNIT * spacing)
        cause = f"must be a multiple of {unit} for the spacing of {name}, {short(spacing)}"
        raise PlanError("sample_rate", cause)


def _check_wanted(plan: Plan, given: Container[str]) -> None:
    wanted = plan.wanted
    if wanted.waveform == NR:
        _check_numerology(plan, "wanted", wanted)
    else:
        _refuse("wanted", given, _NR_KEYS, 'waveform = "nr"')
    if wanted.recording:
        _refuse(
            "wanted",
            given,
            (*TEST_LINK_KEYS, "waveform"),
            "the test link, and this plan has a recording",
        )
        if wanted.bandwidth_hz is None:
            raise PlanError("wanted.bandwidth_hz", "is missing; give the width of the channel")
        if plan.decoder is None:
            raise PlanError("decoder", "is missing, and only it can count a recording's packets")
    else:
        _refuse("wanted", given, ("bandwidth_hz", "format", "sample_rate"), "a recording")
        if plan.decoder:
            raise PlanError("decoder", "needs wanted.recording, the signal that it decodes")
        if 0 < plan.limits.packet_error_rate * wanted.packets < 1 - 1e-9:
            rate = f"an error rate of {plan.limits.packet_error_rate:g}"
            raise PlanError("wanted.packets", f"{wanted.packets} are too few to resolve {rate}")
    low, high = plan.wanted_band
    if max(-low, high) > plan.sample_rate / 2:
        band = f"{short(low)}:{short(high)} Hz"
        raise PlanError("wanted.centre_hz", f"the signal, at {band}, leaves the sampled band")
    if abs(wanted.centre_hz) + plan.symbol_width / 2 > plan.sample_rate / 2:
        raise PlanError("wanted.samples_per_symbol", "the markers leave the sampled band; raise it")


def _check_interferer(plan: Plan, name: str, source: Interferer) -> None:
    if (source.waveform is None) == (source.recording is None):
        raise PlanError(name, "give either waveform or recording")
    if source.waveform not in (None, TONE, NR, "clicks") and source.bandwidth_hz is None:
        raise PlanError(f"{name}.bandwidth_hz", "is missing")
    given = [key for key, value in asdict(source).items() if value is not None]
    if source.waveform == NR:
        _check_numerology(plan, name, source)
    else:
        _refuse(name, given, (*_NR_KEYS, "modulation"), 'waveform = "nr"')
    if source.waveform in (NR, "clicks"):
        _refuse(name, given, ["bandwidth_hz"], "a signal whose width is free")
    if source.waveform not in PULSED:
        _refuse(name, given, ("pulse_s", "period_s"), "clicks and radar")
    if source.waveform:
        _refuse(name, given, ("format", "sample_rate"), "a recording")


def _check_bench(plan: Plan) -> None:
    for name in ("radio", plan.backend) if plan.backend != "simulated" else ():
        if getattr(plan, name) is None:
            raise PlanError(name, f"is missing, and the {plan.backend} back end needs this table")
    if radio := plan.radio:
        if radio.tx_gain_db > radio.max_tx_gain_db:
            ceiling = f"max_tx_gain_db, {radio.max_tx_gain_db:g}"
            raise PlanError("radio.tx_gain_db", f"{radio.tx_gain_db:g} is above {ceiling}")
        if (radio.latency_s or 0) * plan.sample_rate > MAX_CAPTURE:
            raise PlanError("radio.latency_s", f"spans over {MAX_CAPTURE} samples; shorten it")
    if abs(plan.simulated.frequency_error_hz) > plan.symbol_rate / 4:
        most = f"{short(plan.symbol_rate / 4)} Hz"
        raise PlanError("simulated.frequency_error_hz", f"the receiver finds at most {most}")


def _check(plan: Plan) -> None:
    sweep = plan.sweep
    count = len(sweep.interferer_db) * len(sweep.offset_hz) * len(sweep.rx_gain_db)
    if count > MAX_POINTS:
        raise PlanError("sweep", f"has {count} points, and the limit is {MAX_POINTS}")
    if plan.limits.rx_gain_db not in (None, *sweep.rx_gain_db):
        raise PlanError("limits.rx_gain_db", "must be one of sweep.rx_gain_db")
    for name, source in plan.interferers.items():
        _check_interferer(plan, name, source)
    if plan.recovery.known_interferer and not plan.interferer:
        raise PlanError("recovery.known_interferer", "needs an interferer")


def _anchored(plan: Plan, folder: Path) -> Plan:
    """Takes the plan's paths from its own folder."""

    def path(value: Any, *names: str) -> Any:
        if value is None or value in names:
            return value
        home = value.startswith("~/")
        return str((Path.home() / value[2:] if home else folder / value).absolute())

    decoder, recovery, simulated = plan.decoder, plan.recovery, plan.simulated
    return replace(
        plan,
        wanted=replace(plan.wanted, recording=path(plan.wanted.recording)),
        decoder=decoder and replace(decoder, folder=path(decoder.folder)),
        interferer=tuple(replace(each, recording=path(each.recording)) for each in plan.interferer),
        recovery=replace(
            recovery,
            model=path(recovery.model, *FAMILIES),
            front_end=path(recovery.front_end, *STATED_FRONT_ENDS),
        ),
        simulated=replace(simulated, front_end=path(simulated.front_end, *CURVES)),
    )


def load_plan(path: Path, backend: str | None = None) -> Plan:
    """Reads and checks a plan. `backend` overrides the plan's own."""
    table = read_toml(path)
    if type(table.get("version")) is int and table["version"] > VERSION:
        raise PlanError(
            "version", f"this gr-lmlvamp reads plans up to version {VERSION}; update it"
        )
    plan = read_table(Plan, table)
    for pair in ("ip3_dbfs", "sat_level_dbfs"), ("noise_dbfs", "noise_figure_db"):
        if {*pair} <= table.get("simulated", {}).keys():
            raise PlanError("simulated", f"give either {' or '.join(pair)}")
    plan = replace(plan, name=plan.name or path.stem, backend=backend or plan.backend)
    _check_wanted(plan, table["wanted"])
    _check_bench(plan)
    _check(plan := with_levels(plan, table["sweep"]))
    return _anchored(plan, path.parent)
