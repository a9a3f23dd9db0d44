# SPDX-License-Identifier: GPL-3.0-or-later
"""`lmlvamp demo`: overloads a simulated receiver in a flowgraph, and recovers its signal."""

import argparse
from pathlib import Path

from .._base.atomic import atomic_write, check_target
from .._base.units import short
from .plot_option import plot_format

_DEFAULT_PLOT = Path("lmlvamp-demo.png")


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--plot", type=Path, metavar="FILE", help=f"a PNG, SVG or PDF (default: {_DEFAULT_PLOT})"
    )
    parser.add_argument("--force", action="store_true", help="replace an existing --plot")


def run(args: argparse.Namespace) -> None:
    # SciPy and Matplotlib would slow --help.
    from .._tools.demo import flowgraph as scene
    from .._tools.demo.picture import draw

    # The default name is the demo's own, so that it can simply be run again.
    plot, force = args.plot or _DEFAULT_PLOT, args.force or args.plot is None
    check_target(plot, force=force)
    kind = plot_format(plot)

    stronger = scene.INTERFERER_DBFS - scene.WANTED_DBFS
    overdrive = scene.INTERFERER_DBFS - scene.SAT_LEVEL_DBFS
    print(
        f"A simulated receiver at {short(scene.RATE)}S/s: 16-QAM beside a neighbour that is "
        f"{stronger:.0f} dB stronger\nand drives it {overdrive:.0f} dB past saturation. "
        "The recovery is told only the wanted band.\n\n"
        "  sources -> Saturation -> Quantizer -> Recover\n",
        flush=True,
    )
    result = scene.simulate()
    print(f"  plain filter  SINR {result.sinr_db(result.received):5.1f} dB")
    print(f"  gr-lmlvamp    SINR {result.sinr_db(result.recovered):5.1f} dB")
    print("\nBoth are at the same gain. `lmlvamp evaluate` also tries turning the gain down.")
    with atomic_write(plot, force=force) as file:
        draw(result).savefig(file, format=kind, dpi=130)
    print(f"Wrote {plot}")
