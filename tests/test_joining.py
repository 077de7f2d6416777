"""Imported catch joins the river's own tags: nothing is counted twice, and nothing is lost."""

import shutil

import pandas as pd
import pytest

from analysis.assessment import assess
from analysis.cli import main
from analysis.stocks.loading import load_stock

SETTINGS = "first_age: 3\nlast_age: 4\nlast_year: 2004\nnatural_mortality: [0, 0]\n"
RELEASES = """\
format_version,tag_code_or_release_id,brood_year,release_stage,study_integrity,cwt_1st_mark,\
cwt_1st_mark_count,cwt_2nd_mark_count,non_cwt_1st_mark_count,non_cwt_2nd_mark_count
5,010001,2000,S,N,5000,1000,,500,
"""
HEAD = (
    "format_version,submission_date,reporting_agency,recovery_id,tag_code,tag_status,sample_type,"
    "run_year,recovery_date,fishery,gear,recovery_location_code,number_cwt_estimated\n"
)
CATCH = [
    "5,20050101,ADFG,a,010001,1,1,2003,20030701,10,07,1M1,10",
    "5,20050101,ADFG,b,010001,1,1,2004,20040701,10,11,1M1,20",
    "5,20050101,CDFO,c,010001,1,1,2004,20040801,46,,2F^29,9",
    "5,20050101,CDFO,d,010001,1,4,2004,20041001,54,,2FN,",
]
OWN = {
    "releases": "tag_code,brood_year,tagged,total,release_type,remark\n010001,2000,,,fry,cold",
    "freshwater_tags": """
        year,stratum,kind,tag_code,observed,estimated
        2003,Carcasses,escapement,010001,5,15
        2004,Carcasses,escapement,010001,15,45
        2004,River anglers,fishery,010001,2,10""",
}


@pytest.fixture
def rmis(tmp_path, capsys):
    """Import rows of recoveries, a list for each file. Returns what the command printed."""

    def run(folder, *files, releases=RELEASES, head=HEAD, options=(), fails=False):
        downloads = tmp_path / "downloads [1]"
        shutil.rmtree(downloads, ignore_errors=True)
        downloads.mkdir()
        (downloads / "releases.txt").write_text(releases, encoding="utf-8")
        for i, rows in enumerate(files):
            (downloads / f"{i}.csv").write_text(head + "\n".join(rows), encoding="utf-8")
        words = ["--releases", downloads / "releases.txt", "--recoveries", downloads / "*.csv"]
        words += ["--unexpanded", "omit", "--overwrite", *options]
        code = main(["import", "rmis", str(folder), *map(str, words)])
        printed = "".join(capsys.readouterr())
        assert bool(code) == fails, printed
        return printed

    return run


def fish(folder):
    rows = assess(folder).cohort.joined.recoveries
    return rows.groupby(["fishery", "age"])["estimated"].sum().to_dict()


def checks(folder):
    return {c.check for c in assess(folder).cohort.cautions()}


JOINED = {
    ("Alaska troll", 3): 10,
    ("Alaska troll", 4): 20,
    ("Escapement", 3): 15,
    ("Escapement", 4): 45,
    ("River anglers", 4): 10,
}


def test_the_river_gives_the_escapement_and_its_own_fishery(make_stock, rmis):
    folder = make_stock(SETTINGS, **OWN)
    rmis(folder, CATCH)
    assert fish(folder) == JOINED
    cohort = assess(folder).cohort
    assert cohort.joined.omitted.empty
    # With no natural deaths, 40 of the 100 fish were caught, and 1,000 were tagged.
    brood = cohort.brood_rates.table.iloc[0]
    assert [brood.exploitation_rate, brood.survival] == pytest.approx([0.4, 0.1])


def test_the_next_import_replaces_only_what_the_last_one_gave(make_stock, rmis):
    folder = make_stock(SETTINGS + "tags: {release_types: [fry]}", **OWN)
    rmis(folder, CATCH)
    with (folder / "recoveries.csv").open("a", encoding="utf-8") as file:
        file.write("010001,4,Terminal sport,7,1,\n")
    tags = (folder / "freshwater_tags.csv").read_bytes()
    releases = RELEASES.replace(",1000,", ",1100,") + "5,010002,2001,S,N,5000,800,,,\n"
    for _ in range(2):
        rmis(folder, [CATCH[0].replace("1M1,10", "1M1,12")], releases=releases)
    stock = load_stock(folder)
    assert stock.require("recoveries")[["fishery", "estimated"]].to_numpy().tolist() == [
        ["Terminal sport", 7],
        ["Alaska troll", 12],
    ]
    assert stock.require("releases")[["tagged", "release_type"]].to_numpy().tolist() == [
        [1100, "fry"],
        [800, "fry"],
    ]
    assert "cold" in (folder / "releases.csv").read_text(encoding="utf-8")
    assert stock.table("omitted_recoveries") is None
    assert stock.source("releases").note.count("releases.txt") == 1
    assert (folder / "freshwater_tags.csv").read_bytes() == tags


def test_catch_past_the_rivers_last_year_is_not_taken_for_exploitation(make_stock, rmis):
    folder = make_stock(SETTINGS.replace("2004", "2007"), **OWN)
    later = [f"5,20080101,ADFG,x{y},010002,1,1,{y},{y}0701,10,,1M1,30" for y in (2006, 2007)]
    rmis(folder, CATCH + later, releases=RELEASES + "5,010002,2003,S,N,5000,800,,,\n")
    rates = assess(folder).cohort.brood_rates.table.set_index("brood_year")["exploitation_rate"]
    assert rates.to_dict() == pytest.approx({2000: 0.4})
    assert "tags end early" in checks(folder)


def test_pseudo_recoveries_fill_a_gap_but_displace_no_sampled_year(make_stock, rmis):
    pseudo = """brood_year,age,fishery,estimated,included
        2000,3,Alaska troll,25,yes
        2000,4,Alaska troll,5,yes
        2000,4,Escapement,99,no"""
    fisheries = "fishery,kind\nAlaska troll,ocean\nEscapement,escapement"
    folder = make_stock(SETTINGS, **OWN, pseudo_recoveries=pseudo, fisheries=fisheries)
    rmis(folder, CATCH)
    assert fish(folder) == JOINED | {("Alaska troll", 3): 25}
    totals = assess(folder).pseudo_recoveries.adopted.totals
    assert totals.groupby("included")["estimated"].sum().to_dict() == {True: 25, False: 104}


def test_a_stock_with_its_own_catch_is_not_given_it_again(make_stock, rmis):
    recoveries = "tag_code,age,fishery,estimated\n010001,4,SEAK T,21\n010001,4,Spawners,40"
    fisheries = "fishery,kind\nSEAK T,ocean\nSpawners,escapement"
    folder = make_stock(SETTINGS, **OWN, recoveries=recoveries, fisheries=fisheries)
    assert fish(folder) == {("SEAK T", 4): 21, ("Spawners", 4): 40}  # whole, so nothing joins it
    before = {path: path.read_bytes() for path in folder.iterdir()}
    assert "counted twice" in rmis(folder, CATCH, fails=True)
    assert before == {path: path.read_bytes() for path in folder.iterdir()}


def test_an_import_of_the_first_release_is_replaced_but_not_what_was_typed_into_it(
    make_stock, rmis
):
    cited = (
        "{citation: 'Regional Mark Information System, Pacific States Marine Fisheries Commission'}"
    )
    folder = make_stock(
        SETTINGS + f"sources: {{recoveries: {cited}, releases: {cited}}}",
        releases="tag_code,brood_year,tagged,total\n010001,2000,900,900",
        recoveries="""tag_code,age,fishery,estimated,observed
            010001,4,Old troll,18,1
            010001,4,Escapement,45,15""",
        fisheries="fishery,kind\nOld troll,ocean\nEscapement,escapement",
    )
    rmis(folder, CATCH[:2])
    assert fish(folder) == {("Alaska troll", 3): 10, ("Alaska troll", 4): 20, ("Escapement", 4): 45}
    assert "Old troll" in (folder / "_recoveries_replaced.csv").read_text(encoding="utf-8")


def test_what_was_omitted_is_saved_and_withholds_the_brood(make_stock, rmis):
    folder = make_stock(SETTINGS)
    lost = [f"5,,CDFO,e{i},010001,1,1,2004,,54,,2FN,{'' if i else 1}" for i in range(80)]
    rmis(folder, CATCH[:2] + lost)
    omitted = load_stock(folder).require("omitted_recoveries")
    assert omitted[["brood_year", "kind", "tags"]].to_numpy().tolist() == [[2000, "escapement", 79]]
    assessment = assess(folder)
    rates = assessment.cohort.brood_rates
    assert rates is None or rates.table["exploitation_rate"].isna().all()
    assert assessment.expansions.nominal is None
    assert assessment.expansions.hatchery is None


def test_formats_mix_and_a_revised_recovery_counts_once(make_stock, rmis):
    folder = make_stock(SETTINGS)
    head = HEAD.replace("\n", ",estimated_number\n")
    old = ["4.1,20040101,ADFG,a,010001,1,1,2003,20030701,10,,1M1  X,,8", CATCH[1] + ","]
    new = [CATCH[0] + ",", "6.0" + CATCH[2][1:] + ",", "3.2,,ADFG,z,010001,1,1,2003,,10,,1M1,,5"]
    for files in ((old, new), (new, old), ([*old, head.strip(), *new],)):
        assert "1 records are in PSC format 6" in rmis(folder, *files, head=head)
        assert fish(folder) == {
            ("Alaska troll", 3): 10,
            ("Alaska troll", 4): 20,
            ("Terminal sport", 4): 9,
        }
    moved = head.replace("tag_code,tag_status", "tag_status,tag_code").strip()
    assert "row 4: the headings start again" in rmis(folder, [*old, moved], head=head, fails=True)


@pytest.mark.parametrize(
    ("settings", "options", "age"),
    [
        ("", (), 4),
        ("imports: {winter_troll: calendar_year}", (), 3),
        ("", ("--winter-troll", "calendar-year"), 3),
    ],
)
def test_winter_troll_catch_opens_the_next_year(make_stock, rmis, settings, options, age):
    folder = make_stock(SETTINGS + settings)
    rows = [
        "5,,ADFG,a,010001,1,1,2003,20031001,10,,1M1,1",
        "5,,ADFG,b,010001,1,1,2003,2003-12-31,10,,1M1,2",
        "5,,ADFG,c,010001,1,1,2003,200 311,10,,1M1,4",
        "5,,CDFO,d,010001,1,1,2003,20030930,10,,2MN,8",
        "5,,CDFO,e,010001,1,1,2004,20031101,10,,2MN,16",  # the agency has moved it already
        "5,,CDFO,f,010001,1,1,2003,20031101,40,,2MN,32",
        "5,,WDFW,g,010001,1,1,2003,20031101,15,,3M1,64",
    ]
    rmis(folder, rows, options=options)
    others = {("BC troll", 3): 8, ("BC troll", 4): 16, ("BC sport", 3): 32}
    others["Washington troll", 3] = 64
    assert fish(folder) == {("Alaska troll", age): 7, **others}


def test_unclipped_and_destroyed_fish_are_kept_apart(make_stock, rmis):
    releases = RELEASES + "5,010002,2000,S,N,0000,800,,,\n5,010003,2000,S,D,5000,700,,,\n"
    rows = [f"5,,ADFG,{n},01000{n},1,1,2003,,10,,1M1,{2**n}" for n in (1, 2, 3)]
    folder = make_stock(SETTINGS)
    rmis(folder, rows, releases=releases)
    assert list(load_stock(folder).require("releases")["adipose_fin"]) == ["clipped", "unclipped"]
    for setting, caught in (("", 2), ("adipose_fin: unclipped", 4), ("adipose_fin: all", 6)):
        assert fish(make_stock(f"{SETTINGS}tags: {{{setting}}}")) == {("Alaska troll", 3): caught}


def test_the_map_can_use_gear_and_either_way_of_writing_a_space(make_stock, rmis):
    folder = make_stock(SETTINGS)
    rmis(folder, CATCH)
    with (folder / "_rmis_fisheries.csv").open("a", encoding="utf-8") as file:
        file.write("10,,Hand troll,ocean,troll,,,7\n46,2F 29,Lower river,terminal,sport,,,\n")
    rmis(folder, CATCH)
    assert fish(folder) == {("Hand troll", 3): 10, ("Alaska troll", 4): 20, ("Lower river", 4): 9}


def test_harrisons_winter_troll_falls_in_the_ctcs_ages(reference, make_stock):
    folder, current = make_stock("last_year: 2022"), reference / "rmis" / "current"
    files = [f"--{name}={current}/harrison_{name}.csv" for name in ("releases", "recoveries")]
    assert main(["import", "rmis", str(folder), *files, "--unexpanded=omit"]) == 0
    ours, ctc = load_stock(folder), load_stock(reference / "stocks" / "HAR")
    trolls = ctc.require("fisheries").query("gear == 'troll' and group.str.contains('BC|WCVI')")
    rows = [
        ours.require("recoveries").query("fishery == 'BC troll'"),
        ctc.require("recoveries").merge(trolls[["fishery"]]),
    ]
    codes = set(rows[0]["tag_code"]) & set(rows[1]["tag_code"])
    since = [r[r["tag_code"].isin(codes) & (r["brood_year"] + r["age"] >= 1996)] for r in rows]
    sums = pd.concat([r.groupby("age")["estimated"].sum() for r in since], axis=1).loc[3:4]
    assert list(sums.iloc[:, 0]) == pytest.approx(list(sums.iloc[:, 1]), rel=0.02)
