#!/usr/bin/python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""The bench's end of `lmlvamp coexist --backend zeromq`.

    ZMQ PULL Source -> transmitter ... receiver -> ZMQ PUB Sink

That flowgraph runs only during a burst, and a watchdog stops it when the samples do. With radios it
needs only GNU Radio and python3-zmq. Anyone who can reach its addresses can make it transmit, so
keep them on 127.0.0.1 and tunnel them.
"""

import argparse
import ctypes
import json
import math
import re
import signal
import sys
import time
from contextlib import ExitStack
from typing import Any

from gnuradio import blocks, gr, zeromq

PROTOCOL = 1
SETTINGS = "sample_rate", "frequency_hz", "tx_gain_db", "max_tx_gain_db", "rx_gain_db"
AMPLIFIERS = "tx_amplifier", "rx_amplifier"  # a HackRF's, which are off unless a request asks
WATCHDOG_S, MAX_WATCHDOG_S = 2.0, 120.0  # where a request names none, and the most it may name
POLL_MS = 20  # bounds how long a stop takes

# An RTL-SDR's driver reads back the gain that was asked for, while the tuner rounds it.
R820T_DB = (
    *(0.0, 1.4, 2.7, 3.7, 7.7, 8.7, 12.5, 14.4, 15.7, 16.6, 19.7, 20.7, 22.9, 25.4),
    *(28.0, 29.7, 32.8, 33.8, 36.4, 37.2, 38.6, 40.2, 42.1, 43.4, 44.5, 48.0, 49.6),
)
RX_GAIN_STEPS_DB = {"R820T": {"TUNER": R820T_DB}, "R828D": {"TUNER": R820T_DB}}


class Simulation:
    """Stands in for the radios, with the front end of examples/coexist.toml."""

    facts = {"simulated": True, "description": "simulated far end"}

    def __init__(self) -> None:
        from gnuradio import analog, lmlvamp

        self.input, self._gain = blocks.add_cc(), blocks.multiply_const_cc(1)
        self.output = lmlvamp.saturation_cc("tanh", 0, output_noise_dbfs=-50)
        self._noise = analog.noise_source_c(analog.GR_GAUSSIAN, 10 ** (-78 / 20), 1)

    def connect(self, top: gr.top_block) -> None:
        top.connect(self._noise, (self.input, 1))
        top.connect(self.input, self._gain, self.output)

    def apply(self, wish: dict[str, float]) -> dict[str, float]:
        self._gain.set_k(10 ** (wish["rx_gain_db"] / 20))
        return wish

    def started(self) -> None:
        pass

    def turn_down(self) -> None:
        pass


def hackrf_stages(side: str, gain_db: float, amplifier: bool) -> dict[str, float]:
    """An overall gain would switch the amplifier on, so each stage gets its own."""
    amp, most = 14 * amplifier, {"tx": 47, "rx": 102}[side]
    if not 0 <= (rest := math.floor(gain_db) - amp) <= gain_db - amp <= most:
        raise ValueError(f"a HackRF's {side} gain is {amp} to {amp + most} dB with AMP at {amp}")
    lna = {"LNA": min((rest + 8) // 16 * 8, 40)} if side == "rx" else {}
    return {"AMP": amp, **lna, "VGA": (rest - lna["LNA"]) // 2 * 2 if lna else rest}


def two_plutos(transmitter: str, receiver: str) -> bool:
    """The driver keeps one connection, and hands it out for any address or serial number."""
    name = r"(?:uri|hostname|serial)\s*=\s*(?:ip:)?([^,\s]+)"
    both = all(re.search(r"driver\s*=\s*plutosdr", device) for device in (transmitter, receiver))
    return both and not {*re.findall(name, receiver)} <= {*re.findall(name, transmitter)}


def probe(transmitter: str, receiver: str) -> tuple[dict[str, Any], dict[str, Any]]:
    """What gr-soapy does not tell: the transmitter's format, and the receiver's gain steps."""
    from gnuradio.soapy import soapy_python

    library, scale = ctypes.CDLL(soapy_python.__file__), ctypes.c_double()

    def call(name: str, result: Any, *arguments: Any) -> Any:
        (function := library[f"SoapySDRDevice_{name}"]).restype = result
        return function(*arguments)

    def keys(device: Any) -> list[str]:
        names = "getDriverKey", "getHardwareKey"
        return [call(name, ctypes.c_char_p, device).decode(errors="replace") for name in names]

    with ExitStack() as stack:
        devices = []
        for arguments in transmitter, receiver:
            if not (address := call("makeStrArgs", ctypes.c_void_p, arguments.encode())):
                raise RuntimeError(call("lastError", ctypes.c_char_p).decode(errors="replace"))
            devices.append(ctypes.c_void_p(address))
            stack.callback(call, "unmake", None, devices[-1])
        tx, rx = devices
        path = tx, 0, ctypes.c_size_t(0)  # the transmitting direction, and the first channel
        if tx.value == rx.value and not call("getFullDuplex", ctypes.c_bool, *path):
            raise ValueError("this radio cannot send and receive at once; use two, by serial=")
        call("getNativeStreamFormat", None, *path, ctypes.byref(scale))
        steps = next((RX_GAIN_STEPS_DB[key] for key in keys(rx) if key in RX_GAIN_STEPS_DB), {})
        drivers = {"tx_driver": keys(tx)[0], "rx_driver": keys(rx)[0]}
        return drivers | {"tx_full_scale": scale.value}, steps


class Radios:
    def __init__(self, transmitter: str, receiver: str) -> None:
        from gnuradio import soapy

        self.facts, self._steps = probe(transmitter, receiver)
        self.input = soapy.sink(transmitter, "fc32", 1, "", "", [""], [""])
        self.turn_down()
        self.output = soapy.source(receiver, "fc32", 1, "", "", [""], [""])
        if self.output.has_gain_mode(0):
            self.output.set_gain_mode(0, False)
        self.facts |= {"simulated": False, "description": f"from {transmitter} to {receiver}"}
        self._tuning: tuple[float, float] | None = None
        self._radios = {"tx": self.input, "rx": self.output}
        self._hackrfs = [side for side in self._radios if self.facts[f"{side}_driver"] == "HackRF"]
        for side in self._hackrfs:  # only an overall gain reaches the amplifier of an idle radio
            self._radios[side].set_gain(0, 0)

    def connect(self, top: gr.top_block) -> None:
        """The cable joins them."""

    def _set_gain(self, side: str, gain_db: float, amplifier: bool) -> None:
        """A stage between two steps is put on the lower, so that it reads back as it is."""
        radio = self._radios[side]
        if side in self._hackrfs:
            for stage, stage_db in hackrf_stages(side, gain_db, amplifier).items():
                radio.set_gain(0, stage, stage_db)
            return
        radio.set_gain(0, gain_db)
        for stage, steps in self._steps.items() if side == "rx" else ():
            asked = radio.get_gain(0, stage)
            radio.set_gain(0, stage, max(step for step in steps if step < asked + 1e-3))

    def apply(self, wish: dict[str, float]) -> dict[str, float]:
        """Returns what the radios really took; of a rate or frequency, the one further off."""
        radios = self.input, self.output
        rate, frequency = tuning = wish["sample_rate"], wish["frequency_hz"]
        for radio in radios if tuning != self._tuning else ():
            radio.set_sample_rate(0, rate)
            radio.set_frequency(0, frequency)
        self._tuning = tuning
        for side in "rx", "tx":
            self._set_gain(side, wish[f"{side}_gain_db"], bool(wish[f"{side}_amplifier"]))
        rates = [radio.get_sample_rate(0) for radio in radios]
        frequencies = [radio.get_frequency(0) for radio in radios]
        return {
            "sample_rate": max(rates, key=lambda value: abs(value - rate)),
            "frequency_hz": max(frequencies, key=lambda value: abs(value - frequency)),
            "tx_gain_db": self.input.get_gain(0),
            "rx_gain_db": self.output.get_gain(0),
        }

    def started(self) -> None:
        """A HackRF's amplifier goes off with each stream, and takes a gain only during one."""
        for radio in map(self._radios.__getitem__, self._hackrfs):
            radio.set_gain(0, "AMP", radio.get_gain(0, "AMP"))

    def turn_down(self) -> None:
        self.input.set_gain(0, self.input.get_gain_range(0).minimum())


class FarEnd:
    def __init__(self, args: argparse.Namespace) -> None:
        self._bench = Simulation() if args.simulate else Radios(*args.radios)
        size, self._top = gr.sizeof_gr_complex, gr.top_block("lmlvamp far end")
        self._source = zeromq.pull_source(size, 1, args.samples_from, POLL_MS, False, 16)
        self._sink = zeromq.pub_sink(size, 1, args.samples_to, POLL_MS, True)
        self._watchdog_s: float | None = None  # set while the transmitter is on
        self._count, self._heard = 0, 0.0
        self._drain()

    def _drain(self) -> None:
        """Samples that come between bursts must not wait for the next."""
        self._top.connect(self._source, blocks.null_sink(gr.sizeof_gr_complex))
        self._top.start()

    def _stop(self) -> None:
        """gr-soapy closes a radio's stream when its flowgraph stops."""
        self._top.stop()
        self._top.wait()
        self._top.disconnect_all()

    def _key_up(self, watchdog_s: float) -> None:
        self._stop()
        self._watchdog_s = watchdog_s
        self._top.connect(self._source, self._bench.input)
        self._bench.connect(self._top)
        self._top.connect(self._bench.output, self._sink)
        self._top.start()
        self._bench.started()
        self._count, self._heard = 0, time.monotonic()

    def silence(self) -> None:
        if self._watchdog_s is not None:
            self._stop()
            self._watchdog_s = None
            self._drain()
        self._bench.turn_down()

    def close(self) -> None:
        self._stop()
        self._bench.turn_down()

    def watch(self) -> None:
        if self._watchdog_s is None:
            return
        if (count := self._source.nitems_written(0)) != self._count:
            self._count, self._heard = count, time.monotonic()
        elif time.monotonic() - self._heard > self._watchdog_s:
            self.silence()
            print("the samples stopped, so the transmitter was turned off", flush=True)

    def answer(self, request: Any) -> dict[str, Any]:
        self.silence()
        if not isinstance(request, dict) or request.get("version") != PROTOCOL:
            raise ValueError(f"a request is an object of version {PROTOCOL}")
        if request.get("transmit") is not True:
            return self._bench.facts
        wish = {name: float(request[name]) for name in SETTINGS}
        wish |= {name: request.get(name) is True for name in AMPLIFIERS}
        ceiling = wish["max_tx_gain_db"]
        if not all(map(math.isfinite, wish.values())) or wish["tx_gain_db"] > ceiling:
            raise ValueError("a setting is not finite, or the gain is above its ceiling")
        if not 0 < (watchdog_s := float(request.get("watchdog_s", WATCHDOG_S))) <= MAX_WATCHDOG_S:
            raise ValueError(f"watchdog_s must be from 0 to {MAX_WATCHDOG_S:g}")
        actual = self._bench.apply(wish)
        if actual["tx_gain_db"] > ceiling + 1e-6:
            raise ValueError(f"the transmitter took {actual['tx_gain_db']:g} dB, above the ceiling")
        self._key_up(watchdog_s)
        return {**actual, "watchdog_s": watchdog_s}


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0], allow_abbrev=False)
    parser.add_argument("samples_from", help="the plan's zeromq.transmit")
    parser.add_argument("samples_to", help="the plan's zeromq.receive")
    parser.add_argument("control", help="the plan's zeromq.control")
    bench = parser.add_mutually_exclusive_group(required=True)
    bench.add_argument("--simulate", action="store_true", help="try it without radios")
    bench.add_argument("--radios", nargs=2, metavar=("TX", "RX"), help="as in driver=hackrf")
    parser.add_argument("--transmit", action="store_true", help="let the radios transmit")
    args = parser.parse_args()
    if args.radios and not args.transmit:
        parser.error("check the cables and attenuators, then add --transmit")
    if not all(re.fullmatch(r"driver=\w+(,.*)?", device) for device in args.radios or ()):
        parser.error("each radio must begin with its driver, as in driver=hackrf")
    if args.radios and two_plutos(*args.radios):
        parser.error("the driver opens only one Pluto in a process; give both ends its arguments")
    return args


def serve(far_end: FarEnd, control: Any) -> None:
    while True:
        far_end.watch()
        if not control.poll(POLL_MS):  # a signal may have gone to one of GNU Radio's threads
            continue
        try:
            reply = far_end.answer(json.loads(control.recv_multipart()[0]))
        except (ValueError, KeyError, TypeError, OverflowError, RuntimeError) as error:
            far_end.silence()
            reply = {"error": str(error)}
        control.send_json({"version": PROTOCOL, **reply})


def main() -> None:
    args = parse()
    try:
        import zmq
    except ImportError:
        sys.exit("this needs the Python module zmq: sudo apt install python3-zmq")
    try:
        control = zmq.Context().socket(zmq.REP)
        control.linger, control.maxmsgsize = 0, 1 << 16
        control.bind(args.control)
        far_end = FarEnd(args)
    except (zmq.ZMQError, RuntimeError, ValueError) as error:
        sys.exit(f"cannot start: {error}")
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGQUIT):
        if number == signal.SIGINT or signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, lambda *_: sys.exit())
    try:
        print("ready", flush=True)
        serve(far_end, control)
    finally:
        far_end.close()


if __name__ == "__main__":
    main()
