# SPDX-License-Identifier: GPL-3.0-or-later
"""`lmlvamp serve`: a radio in, and an rtl_tcp server of its recovered samples out."""

import argparse
import math
import time
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from pathlib import Path

from .._base.errors import InputError
from .._base.units import short
from .._model import loading
from .._model.settings import STATED_FRONT_ENDS, checked
from .._tools.serve.chain import Options
from .._tools.serve.gain import Gain, Override
from .._tools.serve.page import Page
from .._tools.serve.protocol import Command
from .._tools.serve.radio import Radio, RadioLost, Refused, Unreachable
from .._tools.serve.receiver import RATES, Receiver
from .._tools.serve.recorded_radio import RecordedRadio
from .._tools.serve.remote_radio import SCHEME, RemoteRadio
from .._tools.serve.server import Server, listen
from .._tools.serve.soapy_radio import SoapyRadio
from .keyboard import keyboard
from .live_status import LiveStatus, add_log_option, check_log
from .number_options import rate_option
from .printing import print_rows
from .recording_options import add_input_options, open_input
from .recovery_options import add_impulse_option, thread_count
from .serve_status import ServeStatus

_RETRY_SECONDS = 1.0


def _gain_option(text: str) -> Override:
    with suppress(ValueError):
        if abs(gain_db := float(text.lower().removesuffix("db"))) <= 200:
            return gain_db
    if text != "auto":
        raise argparse.ArgumentTypeError(f"it must be auto or a gain in dB, not {text!r}")
    return "auto"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "source",
        metavar="SOURCE",
        help=f"SoapySDR arguments such as driver=rtlsdr, {SCHEME}HOST:PORT, or a recording",
    )
    parser.add_argument("--port", type=int, default=1234, help="default: 1234; 0 takes a free one")
    parser.add_argument(
        "--listen",
        default="127.0.0.1",
        metavar="ADDRESS",
        help="default: 127.0.0.1; whoever can reach the address controls the radio",
    )
    parser.add_argument(
        "--radio-rate",
        type=rate_option,
        metavar="HZ",
        help="recover at this rate, and then decimate to the client's",
    )
    parser.add_argument(
        "--gain", type=_gain_option, metavar="auto|DB", help="in place of what the client asks for"
    )
    parser.add_argument(
        "--page", type=int, metavar="PORT", help="show the spectrum and the status in a browser"
    )
    parser.add_argument("--reconnect", action="store_true", help="wait for a radio that is away")
    add_log_option(parser)
    add_impulse_option(parser)
    parser.add_argument("--threads", type=int, default=1, metavar="N")
    parser.add_argument("--model", default="fast", metavar="fast|best|PATH")
    front_ends = "|".join([*STATED_FRONT_ENDS, "PROFILE"])
    parser.add_argument("--front-end", default="auto", metavar=front_ends)
    add_input_options(parser)


def _open(args: argparse.Namespace) -> Radio:
    if args.source.startswith(SCHEME):
        return RemoteRadio(args.source)
    if "=" in args.source and not Path(args.source).exists():
        return SoapyRadio(args.source)
    with ExitStack() as opened:
        recording = opened.enter_context(open_input(args.source, args))
        check_log(args.log, *recording.paths)
        radio = RecordedRadio(recording)
        opened.pop_all()
    if args.radio_rate and not math.isclose(args.radio_rate, radio.rate, abs_tol=1):
        radio.close()
        rates = f"{short(radio.rate)}, not {short(args.radio_rate)}"
        raise InputError(f"{radio.name}: the recording's rate is {rates}")
    return radio


def _await(args: argparse.Namespace, tell: Callable[[str], None] | None) -> Radio:
    """Opens the radio, and with --reconnect waits for it. `tell` hears why, once."""
    while True:
        try:
            return _open(args)
        except Unreachable as absence:
            if not args.reconnect:
                raise
            if tell:
                tell(f"waiting for the radio: {absence}")
            tell = None
            time.sleep(_RETRY_SECONDS)


def _set_up(receiver: Receiver, args: argparse.Namespace) -> None:
    """What holds until a client asks for something else."""
    radio = receiver.radio
    try:
        if radio.tunes:
            receiver.set_rate(args.radio_rate or args.rate or radio.rate)
            if args.frequency is not None:
                receiver.obey(Command.FREQUENCY, round(args.frequency))
        receiver.gain.restore()
    except Refused as refusal:
        raise InputError(f"{radio.name}: {refusal}") from None


def _check(args: argparse.Namespace) -> None:
    for flag, rate in ("--radio-rate", args.radio_rate), ("--rate", args.rate):
        if rate is not None and not RATES[0] <= rate <= RATES[1]:
            raise InputError(f"{flag} must be from {short(RATES[0])} to {short(RATES[1])}")
    if not args.listen:
        raise InputError("--listen needs an address; 0.0.0.0 is every interface")
    check_log(args.log)


def _serve(
    args: argparse.Namespace,
    status: ServeStatus,
    tell: Callable[[str], None],
    pressed: Callable[[], bytes] | None,
) -> None:
    receiver = status.receiver

    def take_keys() -> None:
        if pressed and pressed().lower().count(b"b") % 2:
            receiver.options.bypass = not receiver.options.bypass

    while True:
        try:
            if status.absence:
                receiver.resume(_await(args, None))
                status.absence = ""
                tell("the radio is back")
            status.server.run(take_keys)
        except (RadioLost, Refused) as loss:  # one that has just come back may refuse its rate
            if not args.reconnect:
                raise
            if not status.absence:
                receiver.flush_status()
                tell(f"waiting for the radio: {loss}")
            status.absence = f"waiting for the radio: {loss}"
            receiver.radio.close()
            time.sleep(_RETRY_SECONDS)


def run(args: argparse.Namespace) -> None:
    _check(args)
    with checked():
        models = loading.load(args.model, "native")
    options = Options(models, args.front_end, thread_count(args), args.remove_impulses)
    with ExitStack() as opened:
        live = opened.enter_context(LiveStatus(args.log, name="lmlvamp serve"))
        status = ServeStatus(live)
        with ExitStack() as unowned:
            radio = unowned.enter_context(closing(_await(args, live.tell)))
            receiver = Receiver(
                radio, args.radio_rate, options, Gain(args.gain, live.tell), status.add
            )
            unowned.pop_all()
        opened.callback(lambda: receiver.radio.close())
        _set_up(receiver, args)
        listener = opened.enter_context(listen(args.listen, args.port))
        status.receiver, status.server = receiver, Server(listener, receiver, live.tell)
        if args.page is not None:
            page_listener = opened.enter_context(listen(args.listen, args.page, "--page"))
            page = Page(
                page_listener, args.listen, status.view, lambda on: setattr(options, "bypass", on)
            )
            options.watch = opened.enter_context(closing(page)).watch
            host, port = page_listener.getsockname()[:2]
            live.tell(f"the page is at http://{f'[{host}]' if ':' in host else host}:{port}/")
        pressed = opened.enter_context(keyboard())
        if pressed:
            live.tell("press B to hear the radio without recovery, and again to go back")
        host, port = listener.getsockname()[:2]
        try:
            live.tell(f"listening for rtl_tcp clients on {host}:{port}")
            _serve(args, status, live.tell, pressed)
        finally:
            status.server.close()
            live.clear()
            print_rows(status.summary())
