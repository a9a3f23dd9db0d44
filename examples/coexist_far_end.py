#!/usr/bin/python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""The bench's end of `lmlvamp coexist --backend zeromq`.

    ZMQ PULL Source -> mute -> transmitter ... receiver -> ZMQ PUB Sink

With radios it needs only GNU Radio and python3-zmq. Anyone who can reach its addresses can make
it transmit, so keep them on 127.0.0.1 and tunnel them.
"""

import argparse
import json
import math
import re
import signal
import sys
from typing import Any

from gnuradio import blocks, gr, zeromq

PROTOCOL = 1
SETTINGS = "sample_rate", "frequency_hz", "tx_gain_db", "max_tx_gain_db", "rx_gain_db"


class Simulation:
    """Stands in for the radios, with the front end of examples/coexist.toml."""

    description = "simulated far end"

    def __init__(self, top: gr.top_block) -> None:
        from gnuradio import analog, lmlvamp

        self.input, self._gain = blocks.add_cc(), blocks.multiply_const_cc(1)
        self.output = lmlvamp.saturation_cc("tanh", 0, output_noise_dbfs=-50)
        top.connect(analog.noise_source_c(analog.GR_GAUSSIAN, 10 ** (-78 / 20), 1), (self.input, 1))
        top.connect(self.input, self._gain, self.output)

    def apply(self, wish: dict[str, float]) -> dict[str, float]:
        self._gain.set_k(10 ** (wish["rx_gain_db"] / 20))
        return wish

    def turn_down(self) -> None:
        pass


class Radios:
    def __init__(self, transmitter: str, receiver: str) -> None:
        from gnuradio import soapy

        self.input = soapy.sink(transmitter, "fc32", 1, "", "", [""], [""])
        self.turn_down()
        self.output = soapy.source(receiver, "fc32", 1, "", "", [""], [""])
        if self.output.has_gain_mode(0):
            self.output.set_gain_mode(0, False)
        self.description = f"from {transmitter} to {receiver}"
        self._tuning: tuple[float, float] | None = None

    def apply(self, wish: dict[str, float]) -> dict[str, float]:
        """Returns what the radios really took; of a rate or frequency, the one further off."""
        radios = self.input, self.output
        rate, frequency = tuning = wish["sample_rate"], wish["frequency_hz"]
        for radio in radios if tuning != self._tuning else ():
            radio.set_sample_rate(0, rate)
            radio.set_frequency(0, frequency)
        self._tuning = tuning
        self.output.set_gain(0, wish["rx_gain_db"])
        self.input.set_gain(0, wish["tx_gain_db"])
        rates = [radio.get_sample_rate(0) for radio in radios]
        frequencies = [radio.get_frequency(0) for radio in radios]
        return {
            "sample_rate": max(rates, key=lambda value: abs(value - rate)),
            "frequency_hz": max(frequencies, key=lambda value: abs(value - frequency)),
            "tx_gain_db": self.input.get_gain(0),
            "rx_gain_db": self.output.get_gain(0),
        }

    def turn_down(self) -> None:
        self.input.set_gain(0, self.input.get_gain_range(0).minimum())


class FarEnd:
    def __init__(self, args: argparse.Namespace) -> None:
        self.top, self._simulated = gr.top_block("lmlvamp far end"), args.simulate
        self._bench = Simulation(self.top) if args.simulate else Radios(*args.radios)
        self._mute = blocks.multiply_const_cc(0)
        source = zeromq.pull_source(gr.sizeof_gr_complex, 1, args.samples_from, 100, False, 16)
        sink = zeromq.pub_sink(gr.sizeof_gr_complex, 1, args.samples_to, 100, True)
        self.top.connect(source, self._mute, self._bench.input)
        self.top.connect(self._bench.output, sink)

    def silence(self) -> None:
        self._mute.set_k(0)
        self._bench.turn_down()

    def answer(self, request: Any) -> dict[str, Any]:
        self.silence()
        if not isinstance(request, dict) or request.get("version") != PROTOCOL:
            raise ValueError(f"a request is an object of version {PROTOCOL}")
        if request.get("transmit") is not True:
            return {"simulated": self._simulated, "description": self._bench.description}
        wish = {name: float(request[name]) for name in SETTINGS}
        ceiling = wish["max_tx_gain_db"]
        if not all(map(math.isfinite, wish.values())) or wish["tx_gain_db"] > ceiling:
            raise ValueError("a setting is not finite, or the gain is above its ceiling")
        actual = self._bench.apply(wish)
        if actual["tx_gain_db"] > ceiling + 1e-6:
            raise ValueError(f"the transmitter took {actual['tx_gain_db']:g} dB, above the ceiling")
        self._mute.set_k(1)
        return actual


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
    return args


def serve(far_end: FarEnd, control: Any) -> None:
    while True:
        if not control.poll(200):  # a signal may have gone to one of GNU Radio's threads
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
        far_end.top.start()
        print("ready", flush=True)
        serve(far_end, control)
    finally:
        far_end.silence()
        far_end.top.stop()


if __name__ == "__main__":
    main()
