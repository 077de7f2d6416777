"""References as reference managers and R write them."""

import pytest
from pybtex.database import parse_string

from analysis.errors import InputError
from analysis.publishing import bibliography
from analysis.publishing.citations import _ReferenceList

# Made-up works, in the order in which they should print.
WORKS = {
    r"@book{a, editor={Abel, A. and Baker, B.}, year=1991, title={Life histories}, "
    r"publisher={Coast Press}, address={Vancouver}, edition={2nd}}": (
        "Abel, A. and Baker, B. (editors). 1991. Life histories. 2nd edition. "
        "Coast Press, Vancouver."
    ),
    r"@incollection{b, author={Cole, Mary Jo}, editor={Abel, A.}, year=1991, title={Chinook}, "
    r"booktitle={Life histories}, pages={311--393}, publisher={Coast Press}}": (
        "Cole, M. J. 1991. Chinook. In Life histories. Edited by Abel, A. Coast Press. pp. 311–393."
    ),
    r"@techreport{d2, author={{DFO}}, year=2020, title={A first report}, number={2020/01}, "
    r"series={Sci. Advis. Rep.}, pages={vi + 52}, institution={Science Branch}}": (
        "DFO. 2020a. A first report. Science Branch. Sci. Advis. Rep. 2020/01. vi + 52 p."
    ),
    r"@report{d1, author={{DFO}}, date={2020-05-01}, title={Is 50% enough?}, "
    r"institution={Tech. Rep.}, number=7, doi={https://doi.org/10.1/a\_b}}": (
        "DFO. 2020b. Is 50% enough? Tech. Rep. 7. doi:10.1/a_b"
    ),
    r"@article{e, author={{\'E}mond, L. and others}, year=2001, journaltitle={Fish \& Res.}, "
    r"title={Age of {\textit{O. tshawytscha}} at sea}, volume=5, number=2, pages={1-9}}": (
        "Émond, L. et al. 2001. Age of O. tshawytscha at sea. Fish & Res. 5(2): 1–9."
    ),
    r"@mastersthesis{f, author={Fox, F.}, year=1999, title={Redds}, school={A University}}": (
        "Fox, F. 1999. Redds. Master’s thesis. A University."
    ),
    r"@online{g, organization={Gauge Office}, title={Flows}, url={https://example.org/a%20b}}": (
        "Gauge Office. n.d. Flows. Gauge Office. https://example.org/a%20b"
    ),
    r"@Manual{r, title={pkg: Tools}, author={{Package Team}}, year={2024}, "
    r"note={R package version 1.2}}": "Package Team. 2024. pkg: Tools. R package version 1.2.",
}


def test_every_kind_of_entry_prints_whole_and_in_order(tmp_path):
    (tmp_path / "own.bib").write_text(
        "% from me@example.org\n" + "\n".join(reversed(WORKS)), "utf-8"
    )
    works = bibliography.read_works(tmp_path / "own.bib")
    entries = parse_string(bibliography.as_bibtex(works, works), "bibtex").entries.values()
    printed = [entry.text for entry in _ReferenceList().format_entries(entries)]
    assert [text.render_as("text") for text in printed] == list(WORKS.values())
    assert r"\emph{{O. tshawytscha}}" in printed[4].render_as("latex")
    assert "2020a" not in bibliography.as_bibtex(works, ["d2"])


def test_a_workspace_adds_to_the_shipped_references(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "book").mkdir()
    assert "ricker1975" in bibliography.book_works()
    mine = "@book{Mine, title={New}}\n@book{Ricker1975, title={Reprint}}"
    (tmp_path / "book/mine.bib").write_text(mine, "utf-8")
    works = bibliography.book_works()
    assert {"mine", "seber1982"} <= works.keys()
    assert works["ricker1975"].fields["title"] == "Reprint"


@pytest.mark.parametrize(
    ("text", "message"),
    [("\n@Manual{,\n title={R}}", "line 2: this entry has no key"), ("@book{a,\n x y}", "line 2")],
)
def test_a_faulty_entry_is_placed(tmp_path, text, message):
    (tmp_path / "own.bib").write_text(text, "utf-8")
    with pytest.raises(InputError, match=f"own.bib.*{message}"):
        bibliography.read_works(tmp_path / "own.bib")
