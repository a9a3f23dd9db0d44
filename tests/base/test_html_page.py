# SPDX-License-Identifier: GPL-3.0-or-later
import base64
from html.parser import HTMLParser

import matplotlib
from gnuradio.lmlvamp._base import html

AWKWARD = '<b>"R&D"</b> $\\frac$ 5 $ été 受信'


class Page(HTMLParser):
    def __init__(self, data):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed(data.decode())

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.texts.append(data)


def test_text_stays_text_everywhere():
    body = html.table([[AWKWARD, AWKWARD]], [AWKWARD]), html.tag("pre", AWKWARD), AWKWARD
    page = Page(html.page(AWKWARD, *body))
    assert "b" not in dict(page.tags)
    assert [text.strip() for text in page.texts].count(AWKWARD) == 7


def test_markup_nests_and_undecodable_names_are_shown():
    row = ["caf\udce9\0", html.tag("span", "pass", style="good")]
    page = Page(html.page("", html.table([row])))
    assert ("span", {"class": "good"}) in page.tags
    assert "caf\ufffd\ufffd" in page.texts


def test_a_figure_is_inline_and_has_no_mathtext(recwarn):
    with matplotlib.rc_context({"text.usetex": True}), html.drawing(3, 2) as figure:
        panel = figure.subplots()
        panel.semilogy([1, 1000], label=AWKWARD)
        panel.set_title(AWKWARD)
        panel.legend()
        picture = dict(Page(html.page("", html.image(figure, AWKWARD))).tags)["img"]
        assert "100" in [label.get_text() for label in panel.get_yticklabels()]
    assert picture["alt"] == AWKWARD
    assert base64.b64decode(picture["src"].partition(",")[2]).startswith(b"\x89PNG")
    assert not [warning for warning in recwarn if "Glyph" in str(warning.message)]
