# SPDX-License-Identifier: GPL-3.0-or-later
"""`lmlvamp serve`: a radio in, and an rtl_tcp server of its recovered samples out."""

import argparse
from contextlib import ExitStack, closing
from pathlib import Path

from .._base.errors import InputError
from .._base.units import short
from .._blocks.status_log import Status, StatusLog, percent
from .._model import loading
from .._model.settings import STATED_FRONT_ENDS, checked
from .._tools.serve.protocol import Command
from .._tools.serve.radio import DEFAULT_RATE, Radio, Refused
from .._tools.serve.receiver import RATES, Receiver
from .._tools.serve.recorded_radio import RecordedRadio
from .._tools.serve.remote_radio import SCHEME, RemoteRadio
from .._tools.serve.server import Server, listen
from .._tools.serve.soapy_radio import SoapyRadio
from .live_status import LiveStatus, add_log_option, check_log
from .number_options import rate_option
from .printing import Rows, print_rows
from .recording_options import add_input_options, open_input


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
    add_log_option(parser)
    parser.add_argument("--model", default="fast", metavar="fast|best|PATH")
    front_ends = "|".join([*STATED_FRONT_ENDS, "PROFILE"])
    parser.add_argument("--front-end", default="auto", metavar=front_ends)
    add_input_options(parser)


def _open(args: argparse.Namespace, opened: ExitStack) -> Radio:
    if args.source.startswith(SCHEME):
        return opened.enter_context(closing(RemoteRadio(args.source)))
    if "=" in args.source and not Path(args.source).exists():
        return opened.enter_context(closing(SoapyRadio(args.source)))
    recording = opened.enter_context(open_input(args.source, args))
    check_log(args.log, *recording.paths)
    return RecordedRadio(recording)


def _set_up(radio: Radio, args: argparse.Namespace) -> None:
    """What holds until a client asks for something else."""
    try:
        if args.radio_rate or radio.tunes:
            radio.set_rate(args.radio_rate or args.rate or radio.rate or DEFAULT_RATE)
        if args.frequency is not None and radio.tunes:
            radio.obey(Command.FREQUENCY, round(args.frequency))
            radio.frequency = args.frequency
    except Refused as refusal:
        raise InputError(f"{radio.name}: {refusal}") from None


def _notes(status: Status, receiver: Receiver, server: Server) -> list[str]:
    gain = "" if receiver.gain_db is None else f"gain {receiver.gain_db:.1f} dB"
    # The gain control acts on the advice itself, while it has a lower gain to go to.
    acts = receiver.automatic and receiver.gain_db != receiver.radio.gains_db[0]
    return [
        gain + " (automatic)" * receiver.automatic,
        f"{server.dropped} samples dropped" if server.dropped else "",
        "" if acts else status["advice"],
    ]


def _summary(log: StatusLog, radio: Radio, server: Server) -> Rows:
    clients = f"{server.clients} client{'s' * (server.clients != 1)}"
    rows = [("served", f"{server.samples - server.dropped} samples to {clients}")]
    if server.dropped:
        share = percent(server.dropped / server.samples)
        rows.append(("dropped", f"{server.dropped} samples ({share}), since a client was too slow"))
    if radio.overflows:
        rows.append(("overflows", f"{radio.overflows}, in which the radio's driver lost samples"))
    # The other rows describe one moment, whose tuning and gain have since changed.
    rows += [row for row in log.summary() if row[0] in ("state", "front end", "saturated")]
    return [*(log.gain_rows() if server.samples else []), *rows]


def run(args: argparse.Namespace) -> None:
    for flag, rate in ("--radio-rate", args.radio_rate), ("--rate", args.rate):
        if rate is not None and not RATES[0] <= rate <= RATES[1]:
            raise InputError(f"{flag} must be from {short(RATES[0])} to {short(RATES[1])}")
    if not args.listen:
        raise InputError("--listen needs an address; 0.0.0.0 is every interface")
    check_log(args.log)
    with checked():
        models = loading.load(args.model, "native")
    log = StatusLog()

    def report(status: Status, seconds: float) -> None:
        log.add(status)
        notes = _notes(status, receiver, server)
        live.add(status, seconds, *notes, frequency=radio.frequency, gain_db=receiver.gain_db)

    with ExitStack() as opened:
        radio = _open(args, opened)
        _set_up(radio, args)
        receiver = Receiver(radio, args.radio_rate, models, report, front_end=args.front_end)
        listener = opened.enter_context(listen(args.listen, args.port))
        live = opened.enter_context(LiveStatus(args.log))
        server = Server(listener, receiver, lambda text: live.tell(f"lmlvamp serve: {text}"))
        host, port = listener.getsockname()[:2]
        try:
            live.tell(f"lmlvamp serve: listening for an rtl_tcp client on {host}:{port}")
            server.run()
        finally:
            live.clear()
            print_rows(_summary(log, radio, server))
