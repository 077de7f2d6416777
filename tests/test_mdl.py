import numpy as np
import pytest

from analysis.errors import InputError
from analysis.stocks.mdl import Mdl, read_mdl

HEAD = "ATN\nATN MODEL\n1000\n5000\n4\n2\nNORTH T\nTCENTRL N\n"
MDL = Mdl(
    "ATN",
    "ATN MODEL",
    1000,
    5000,
    4,
    ("NORTH T", "TCENTRL N"),
    np.array([[47, 0, 5.25], [12345, 52, 351]]),
)


def read(tmp_path, text):
    path = tmp_path / "stock.mdl"
    path.write_bytes(text.encode())
    return read_mdl(path)


@pytest.mark.parametrize(
    "ages",
    [
        "47,0,5\n12345,52,351\n",
        "000470000000005\n123450005200351\n\x1a",
        "   47    0    5\n12345   52  351",
    ],
)
def test_both_layouts_give_the_same_fish(tmp_path, ages):
    mdl = read(tmp_path, (HEAD + ages).replace("\n", "\r\n"))
    assert (mdl.code, mdl.label, mdl.tagged, mdl.total) == ("ATN", "ATN MODEL", 1000, 5000)
    assert mdl.table().to_numpy().tolist() == [
        [3, "NORTH T", 47],
        [3, "TCENTRL N", 0],
        [3, "Escapement", 5],
        [4, "NORTH T", 12345],
        [4, "TCENTRL N", 52],
        [4, "Escapement", 351],
    ]


def test_what_is_written_is_read_back(tmp_path):
    assert MDL.text(fixed_width=True) == HEAD + "000470000000005\n123450005200351\n"
    assert read(tmp_path, MDL.text()).table().equals(MDL.table())


def test_a_number_too_wide_for_the_old_layout_is_refused():
    with pytest.raises(InputError, match="99,999"):
        Mdl("A", "A", 1, 1, 2, ("T",), np.array([[99_999.6, 0]])).text(fixed_width=True)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "ends before"),
        (HEAD, "row 6.*there are 0"),
        (HEAD + "1,2,3\n" * 5, "row 6.*there are 5"),
        (HEAD.replace("1000", "many") + "1,2,3", "row 3.*tagged release.*many"),
        (HEAD.replace("1000", "9000") + "1,2,3", "row 3.*more fish"),
        (HEAD.replace("\n2\n", "\n2.5\n") + "1,2,3", "row 6.*whole"),
        (HEAD.replace("\n2\n", "\n3\n") + "1,2,3\n1,2,3", "row 10.*3 values.*need 4"),
        (HEAD + "1,-2,3", "row 9.*zero or more"),
        (HEAD + "1,,3", "row 9.*must be a number"),
        (HEAD + "00001000020003", "row 9.*5 characters"),
    ],
)
def test_a_damaged_file_is_refused_by_line(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


def test_the_committees_own_files_are_read_whole(reference, tmp_path):
    paths = sorted((reference / "mdl").glob("*.MDL"))
    assert len(paths) == 40
    for path in paths:
        mdl, lines = read_mdl(path), path.read_text().strip().splitlines()
        ages = [line for line in lines if line.count(",") >= int(lines[5])]
        fish = np.array([line.strip(", ").split(",") for line in ages], dtype=float)
        assert np.array_equal(mdl.recoveries, fish), path.name
        assert [mdl.tagged, mdl.total, mdl.last_age] == list(map(float, lines[2:5]))
        assert mdl.table()["age"].min() in (2, 3) and fish[:, -1].sum() > 0
        assert read(tmp_path, mdl.text()).recoveries == pytest.approx(fish, abs=1e-4)
