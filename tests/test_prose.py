"""Markdown as it is typed, and formulas and charts as they are read out."""

import pandas as pd
import pytest
from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin

from analysis.publishing import pandoc
from analysis.publishing.alt_text import alt_text
from analysis.publishing.markdown import as_typed
from analysis.publishing.spoken import spoken
from analysis.report.charts import render
from analysis.report.text import plain

PARSER = MarkdownIt().use(dollarmath_plugin).use(as_typed, {"winther2021"})


def special(text):
    """All that is not plain text."""
    tokens = PARSER.parseInline(text)[0].children
    return [
        (token.meta.get("name", token.type), token.attrs.get("src", token.content))
        for token in tokens
        if token.type != "text"
    ]


@pytest.mark.parametrize(
    ("text", "found"),
    [
        ("It cost $40,000 in 2019 and $55,000 in 2020.", []),
        ("$5-$10 a fish (US$7), or 40 000 $ et 55 000 $. Cost ($) and price ($)", []),
        ("For $40, $x$ fish ($S$)", [("math_inline", "x"), ("math_inline", "S")]),
        ("$2 \\times 3 $ and $1.5$", [("math_inline", "2 \\times 3 "), ("math_inline", "1.5")]),
        (
            "1.96$\\sigma$ in 2019 $ a = b $",
            [("math_inline", "\\sigma"), ("math_inline", " a = b ")],
        ),
        ("![Map](images/Study Area.png)", [("image", "images/Study%20Area.png")]),
        ("![Map](images\\_map (2).PNG){width=50%}", [("image", "images/_map%20%282%29.PNG")]),
        ("See [@winther2021].", [("cite:p", "winther2021")]),
        ("[see @a, p. 5; @b] [-@c]", [("cite:p", "{see}a{p. 5},b"), ("cite:yearpar", "c")]),
        ("@Winther2021, not @home or [a@b.ca]", [("cite:t", "Winther2021")]),
        ("S~MSY~ in km^2^, ~5 or ~6", [("sub", "MSY"), ("sup", "2")]),
        ("`[@a] $1 $2`", [("code_inline", "[@a] $1 $2")]),
        (plain("[@winther2021] a^2^ b~c~ $x$"), []),
    ],
)
def test_prose_is_read_as_meant(text, found):
    assert special(text) == found


@pytest.mark.parametrize(
    "text",
    [
        "`r mean(x)`",
        "Figure \\@ref(fig:map)",
        "Methods {-}",
        "As @winter2021 say",
        "![a](a.png){height=2in}",
    ],
)
def test_r_markdown_that_would_print_raw_is_a_mistake(text):
    assert special(text)[-1][0] == "mistake"


def test_formulas_are_read_out():
    said = {
        r"\hat{N} = \frac{(M+1)C}{R}": "N hat equals the fraction open bracket M plus 1 close "
        "bracket C, over R, end fraction",
        r"S_\mathrm{MSY} \le 1": "S sub MSY is at most 1",
        r"R = \alpha S e^{-\beta S}": "R equals alpha S e to the power minus beta S, end power",
        r"\sum_{a=2}^{A} \sqrt{\sigma_a^2}": "the sum from a equals 2 to A of the square root of "
        "sigma sub a squared, end root",
    }
    mathml = pandoc.mathml((tex, True) for tex in said)
    assert [spoken(markup) for markup in mathml.values()] == list(said.values())


def test_a_chart_without_a_description_is_described_from_its_data():
    import altair as alt

    rates = pd.DataFrame({"year": [2000, 2001, 2002, 2003], "rate": [0.2, 0.61, 0.4, None]})
    y = alt.Y("rate:Q", title="Exploitation", axis=alt.Axis(format="%"))
    base = alt.Chart(rates).encode(x=alt.X("year:Q", title="Year"), y=y)
    assert alt_text(render.specification(base.mark_line() + base.mark_point()), "") == (
        "Line chart of Exploitation against Year. "
        "Exploitation: lowest 20% in 2000, highest 61% in 2001, latest 40% in 2002."
    )
