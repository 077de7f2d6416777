"""Encounter histories as MARK and RMark users have them."""

import numpy as np
import pytest

from analysis.cli import main
from analysis.errors import DataWarning, InputError
from analysis.escapement.popan_models import Model
from analysis.stocks.histories import describe, read_histories

FISH = [("1100", "f"), ("1010", "m"), ("0110", "f"), ("0011", "m"), ("1001", "f"), ("1100", "f")]


@pytest.fixture
def read(tmp_path):
    def read(text, name="fish.inp", **options):
        (tmp_path / name).write_text(text)
        return read_histories(tmp_path / name, **options)

    return read


def inp(covariates):
    counts = {"f": "1 0", "m": "0 1"}
    return "".join(f"{h} {counts[s]} {x};\n" for (h, s), x in zip(FISH, covariates, strict=True))


def same(one, other):
    return all(
        np.array_equal(getattr(one, name), getattr(other, name))
        for name in ("seen", "count", "group", "removed")
    )


@pytest.mark.parametrize(
    "covariates",
    [[812, 790, 655, 701, 844, 760], [0, 1, 1, 0, 0, 0], [1.5, -0.2, 0.4, 1, 2, 0], ["3 1"] * 6],
)
def test_covariates_are_never_counted_as_fish(read, covariates):
    with pytest.raises(InputError, match="--groups 2"):
        read(inp(covariates))
    with pytest.warns(DataWarning, match="covariates"):
        assert same(read(inp(covariates), groups=2), read(inp([""] * 6)))


def test_a_length_after_summed_counts_is_refused_too(read):
    with pytest.raises(InputError, match="--groups 1"):
        read("1100 14 812;\n1010 3 790;\n0110 9 655;\n1000 41 701;\n")


def test_summed_groups_are_read_without_asking(read):
    rng = np.random.default_rng(3)
    histories = [f"{n:04b}" for n in range(1, 16)]
    expected = np.array([200 * 0.2 ** (history.count("1") - 1) for history in histories])
    for _ in range(50):
        counts = rng.poisson(np.outer(expected, rng.uniform(0.1, 3, rng.integers(2, 5))))
        lines = [f"{h} {' '.join(map(str, c))};" for h, c in zip(histories, counts, strict=True)]
        assert read("\n".join(lines)).count.sum() == counts.sum()


def test_the_dipper_with_a_covariate_gives_the_dippers_estimate(reference, tmp_path, capsys):
    plain, path = reference / "mark-recapture" / "dipper.inp", tmp_path / "dipper.inp"
    *records, rest = plain.read_text().split(";")
    path.write_text("".join(f"{record} {i % 2};" for i, record in enumerate(records)) + rest)
    command = ["estimate", "popan", "--pool", "--model", "Phi(.) p(.) pent(t)"]
    assert main([*command, str(path)]) == 1
    assert main([*command, str(path), "--groups", "2"]) == 0
    given = capsys.readouterr()
    assert "294 fish over 7 occasions, in 2 groups (1: 141 fish; 2: 153 fish)" in given.err
    assert main([*command, str(plain)]) == 0 and capsys.readouterr().out == given.out


@pytest.mark.parametrize(
    "text",
    [
        "ch,sex\n" + "".join(f"{h},{s}\n" for h, s in FISH),
        '"","ch","sex"\n' + "".join(f'"{i}","{h}","{s}"\n' for i, (h, s) in enumerate(FISH)),
        "ch sex\n" + "".join(f"{h} {s}\n" for h, s in FISH),
        "Sex;CH;freq\nf;1100;2\nm;1010;1\nf;0110;1\nm;0011;1\nf;1001;1\n",
        "ch,sex,freq\n1100,Female,2e0\n1010,m,1\n0110,F,1\n0011,male.,1\n1001,f,1\nTotal,,6\n",
    ],
)
@pytest.mark.filterwarnings("ignore:.*taken for a total")
def test_rmarks_table_is_the_same_fish(read, text):
    assert same(read(text, "fish.csv"), read(inp([""] * 6)))


def test_rmarks_table_after_excel_and_with_covariates(read):
    with pytest.warns(DataWarning) as said:
        histories = read("ch,freq,weight\n1100,5,2.1\n110,-2,3\n1,4,2\n", "fish.csv")
    assert describe(histories).startswith("Read 11 fish over 4 occasions")
    assert histories.count[histories.removed].sum() == 2
    assert "leading zeros" in str(said[0].message) and "not weight" in str(said[1].message)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("ch\n0110\n1100\n101\n", "row 4.*3 occasions, not 4"),
        ("ch,freq\n1.10,1\n1100,1\n", "row 2.*not a history"),
        ("ch,n\n1100,12\n1010,3\n", "column n.*may or may not be a count"),
        ("ch,freq\n1100,1.5\n1010,3\n", "row 2.*not a count"),
    ],
)
def test_a_doubtful_table_is_refused(read, text, words):
    with pytest.raises(InputError, match=words):
        read(text, "fish.csv")


@pytest.mark.parametrize(
    ("theirs", "ours"),
    [
        ("p(.) phi(.) pent(t)", "p(*) s(*) b(t)"),
        ("{Phi(g*t) p(g) PENT(t) N(g)}", "p(g) s(t g) b(t)"),
        ("Phi(~time)p(~1)pent(~sex * time)N(~1)", "p(*) s(t) b(t g)"),
    ],
)
def test_marks_names_for_models(theirs, ours):
    assert str(Model.parse(theirs)) == ours


@pytest.mark.parametrize("name", ["Phi(g+t) p(.) pent(t)", "Phi(T) p(.) pent(t)", "Phi(.) p(.)"])
def test_marks_models_that_are_not_fitted_are_refused(name):
    with pytest.raises(InputError):
        Model.parse(name)
