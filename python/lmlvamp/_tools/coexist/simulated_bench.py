# SPDX-License-Identifier: GPL-3.0-or-later
"""A cable, two oscillators that disagree, and a receiver that saturates."""

from contextlib import nullcontext

import numpy as np
from scipy import fft

from ..._base.errors import InputError
from ..._base.units import from_db
from ..._model.front_end import CURVES, FrontEnd
from ..._simulation.front_ends import quantize
from ..._simulation.receiver import Stages, level_for_ip3
from ..._simulation.waveforms import white
from . import pulses
from .bench import Capture
from .burst import point_rng
from .plan import Plan, Point
from .schema import PlanError

_PADDING = 1024  # samples, so that a fractional delay's tails do not wrap around the FFT


class SimulatedBench:
    description = "simulation"
    receiver = ""
    simulated = True
    latency = None

    def __init__(self, plan: Plan) -> None:
        self._plan, model = plan, plan.simulated
        try:
            self._front_end = FrontEnd.named(model.front_end, model.smoothness, model.am_pm_deg)
        except InputError as error:
            cause = f"must be {', '.join(CURVES)} or a profile: {error}"
            raise PlanError("simulated.front_end", cause) from None
        self._level_dbfs = model.sat_level_dbfs
        if model.ip3_dbfs is not None:
            try:
                self._level_dbfs = level_for_ip3(self._front_end, model.ip3_dbfs)
            except InputError as error:
                raise PlanError("simulated.ip3_dbfs", error) from None
        self._stages = Stages(
            model.ip2_dbfs,
            model.image_rejection_db,
            model.dc_offset_dbfs,
            model.rails_dbfs,
            model.oversampling,
            model.converter,
            model.iq_skew_samples,
            model.baseband_ip3_dbfs,
        )
        try:
            self._stages.decimator(self._front_end)
        except InputError as error:
            raise PlanError("simulated.oversampling", error) from None

    def _travel(self, burst: np.ndarray) -> np.ndarray:
        model = self._plan.simulated
        whole, fraction = divmod(model.delay_samples, 1)
        size = fft.next_fast_len(len(burst) + _PADDING)
        stretched = round(size * (1 + model.clock_error_ppm * 1e-6))
        edge = (min(size, stretched) - 1) // 2
        bins, spectrum = np.arange(-edge, edge + 1), np.zeros(stretched, np.complex64)
        spectrum[bins] = fft.fft(burst, size)[bins] * np.exp(-2j * np.pi * fraction * bins / size)
        x = np.pad(fft.ifft(spectrum) * (stretched / size), (int(whole), 0))
        return pulses.shift(x, model.frequency_error_hz / self._plan.sample_rate)

    def exchange(self, burst: np.ndarray, point: Point) -> Capture:
        model, rng = self._plan.simulated, point_rng(self._plan, point, 2)
        x = self._travel(burst) * from_db(-model.path_loss_db / 2)
        x = x + white(rng, len(x)) * from_db(model.noise_dbfs / 2)
        x *= from_db(point.rx_gain_db / 2)
        y = self._stages.receive(x, self._front_end, from_db(self._level_dbfs / 2))
        y += white(rng, len(y)) * from_db(model.output_noise_dbfs / 2)
        if model.bits:
            y = quantize(y, model.bits, 1.0)
        return Capture(y.astype(np.complex64), point.rx_gain_db)


def opened(plan: Plan) -> nullcontext[SimulatedBench]:
    return nullcontext(SimulatedBench(plan))
