# SPDX-License-Identifier: GPL-3.0-or-later
"""Pages that are one file and open offline. Any plain `str` given here is shown as text."""

import base64
import html
import io
import re
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

# Control characters, and the surrogates that stand for a file name's undecodable bytes.
_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff]")
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_STYLE = """
body { font: 16px/1.45 system-ui, sans-serif; color: #1c2128; background: #fff;
       max-width: 62rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere }
h1 { font-size: 1.6rem }
h2 { font-size: 1.2rem; margin-top: 2rem; border-bottom: 1px solid #d0d7de }
table { border-collapse: collapse; margin: 1rem 0; font-variant-numeric: tabular-nums }
th, td { padding: .25rem 1.2rem .25rem 0; border-bottom: 1px solid #e6e9ed;
         text-align: left; vertical-align: top }
th { overflow-wrap: normal }
pre { background: #f3f5f7; padding: .75rem; white-space: pre-wrap }
figure { margin: 1rem 0; break-inside: avoid }
figcaption { color: #57606a; font-size: .9rem }
img { max-width: 100% }
.good { color: #116329; font-weight: 600 }
.bad { color: #b3261e; font-weight: 600 }
"""


class Html(str):
    """Markup that is ready for the page, and so is not escaped again."""


def printable(value: object) -> str:
    """`value` as text that any page or figure can hold."""
    return _UNPRINTABLE.sub("\ufffd", str(value))


def text(value: object) -> Html:
    """Escapes anything that is not already `Html`."""
    return value if isinstance(value, Html) else Html(html.escape(printable(value)))


def tag(name: str, *content: object, style: str = "") -> Html:
    """An element such as "h2", "p" or "pre". `style` is a class: "good" or "bad"."""
    attribute = f' class="{text(style)}"' if style else ""
    return Html(f"<{name}{attribute}>{''.join(map(text, content))}</{name}>")


def table(rows: Iterable[Sequence[object]], header: Sequence[object] = ()) -> Html:
    """A table. Without `header`, each row's first cell is its label."""
    lines = [tag("tr", *(tag("th", cell) for cell in header))] if header else []
    for row in rows:
        cells = (tag("td" if header or at else "th", cell) for at, cell in enumerate(row))
        lines.append(tag("tr", *cells))
    return tag("table", *lines)


@contextmanager
def drawing(width: float = 10.0, height: float = 3.5) -> Iterator[Any]:
    """Yields a matplotlib figure, sized in inches. Draw it, and call `image`, inside the block.

    Labels are neither mathtext nor TeX, whatever the user's matplotlibrc says. Pass a user's words
    through `printable`, and give `legend` its labels: it skips a line whose own starts with "_".
    """
    from matplotlib import style
    from matplotlib.figure import Figure
    from matplotlib.ticker import LogFormatter

    class PlainFigure(Figure):
        def savefig(self, *args: Any, **options: Any) -> None:
            for panel in self.axes:  # a log axis would write its ticks in mathtext
                for axis in (panel.xaxis, panel.yaxis):
                    if isinstance(axis.get_major_formatter(), LogFormatter):
                        axis.set_major_formatter("{x:g}")
                        axis.set_minor_formatter(LogFormatter())
            super().savefig(*args, **options)

    with style.context(["default", {"text.parse_math": False}]):
        yield PlainFigure(figsize=(width, height), layout="constrained")


def image(figure: Any, caption: str) -> Html:
    """A figure from `drawing` as an inline PNG with its caption."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure.savefig(png := io.BytesIO(), format="png", dpi=120)
    source = f"data:image/png;base64,{base64.b64encode(png.getvalue()).decode()}"
    picture = Html(f'<img src="{source}" alt="{text(caption)}">')
    return tag("figure", picture, tag("figcaption", caption))


def page(title: str, *body: object) -> bytes:
    """The whole document in UTF-8, with `title` as its heading. It can load and run nothing."""
    lines = [
        '<!doctype html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        tag("title", title),
        f"<style>{_STYLE}</style>\n</head>\n<body>",
        tag("h1", title),
        *map(text, body),
        "</body>\n</html>\n",
    ]
    return "\n".join(lines).encode()
