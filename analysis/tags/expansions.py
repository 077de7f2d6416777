"""From tags read in freshwater samples to tagged fish in the whole escapement or catch."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass

import pandas as pd

from analysis.guards import Fault, cell_faults, more_than, one_of, refuse

KINDS = ("escapement", "broodstock", "fishery")
_STRATUM = ["year", "stratum"]
_OPTIONAL = ["examined", "decoded", "lost_pins", "no_data", "no_pins", "stock_share"]


@dataclass(frozen=True)
class Expansion:
    """Tags by code, and the strata they came from. A stratum that cannot be expanded has NaN."""

    tags: pd.DataFrame  # as given, with adjusted and estimated
    strata: pd.DataFrame  # as given, with adjusted, stock_share, sampling_fraction and estimated


def _head_adjustment(
    decoded: pd.Series, lost_pins: pd.Series, no_data: pd.Series, no_pins: pd.Series
) -> pd.Series:
    """Tags that the sample held for each tag read, allowing for lost pins and lost heads.

    Vélez-Espino et al. (2011), equation 2. It is 1 where no tag was read.
    """
    found = decoded + lost_pins
    factor = 1 + lost_pins / decoded + no_data * found / (decoded * (found + no_pins))
    return factor.mask(decoded == 0, 1.0)


def count_tags(tags: pd.DataFrame, samples: pd.DataFrame) -> pd.DataFrame:
    """The samples, with the tags `observed` in each and the default of `decoded`.

    A stratum without rows had no tags, unless its whole year has none: then they may just not
    have been entered, and only `decoded` = 0 says otherwise.
    """
    counts = tags.groupby(_STRATUM)["observed"].sum(skipna=False)
    observed = counts.reindex(pd.MultiIndex.from_frame(samples[_STRATUM]), fill_value=0.0)
    entered = samples["year"].isin(tags["year"]) | (samples["decoded"] == 0)
    s = samples.assign(observed=observed.to_numpy())
    s["observed"] = s["observed"].where(entered)
    return s.assign(decoded=s["decoded"].fillna(s["observed"]))


def sample_faults(samples: pd.DataFrame, tags: pd.DataFrame | None) -> Iterator[Fault]:
    """Counts in `samples`, which has every optional column, that cannot be or that `tags` belie."""
    yield from more_than(samples, "examined", "total")
    yield from more_than(samples, "decoded", "total")
    for row in samples.index[samples["stock_share"].notna() & (samples["kind"] != "fishery")]:
        yield Fault("only a fishery has a stock share.", "Leave it blank.", row, "stock_share")
    for row in samples.index[samples["stock_share"] > 1]:
        yield Fault("a share cannot be above 1.", "Give it as a proportion.", row, "stock_share")
    if tags is None:
        return
    listed = tags.groupby(_STRATUM).agg(observed=("observed", "sum"), listed_as=("kind", "first"))
    both = samples.join(listed, on=_STRATUM)
    heads = both["decoded"].fillna(both["observed"])
    heads = heads + both[["lost_pins", "no_data", "no_pins"]].sum(axis=1)
    for row, count in heads[heads > both["examined"].fillna(both["total"])].items():
        cause = f"its {count:,.0f} heads and tags are more than the fish examined."
        yield Fault(cause, "Correct the counts.", row, "examined")
    for row, count in both.loc[both["observed"] > both["decoded"], "observed"].items():
        cause = f"freshwater_tags lists more tags ({count:,.0f}) than were decoded."
        yield Fault(cause, "Correct or clear it.", row, "decoded")
    for row, kind in both.loc[both["listed_as"] != both["kind"], "listed_as"].dropna().items():
        cause = f"freshwater_tags has this stratum as {kind}."
        yield Fault(cause, "Give each stratum one kind.", row, "kind")


def _refuse_faults(tags: pd.DataFrame, samples: pd.DataFrame) -> None:
    refuse("tags", cell_faults(tags, [*_STRATUM, "tag_code"], [], ["observed", "estimated"]))
    refuse("samples", cell_faults(samples, _STRATUM, ["total"], _OPTIONAL))
    for kind in samples.get("kind", ["left out"]):
        one_of("kind", kind, KINDS)
    refuse("samples", sample_faults(samples, tags.assign(kind=tags.get("kind"))))


def expand_tags(
    tags: pd.DataFrame, samples: pd.DataFrame, selected: Collection[str] | None = None
) -> Expansion:
    """Estimate the tagged fish of each code from the tags read in freshwater samples.

    Args:
        tags: A row for each year, stratum and tag_code, with the column observed (tags read).
            A stratum with any tags already `estimated` is not expanded again, nor returned.
        samples: A row for each year and stratum, with the columns kind, total and examined (fish),
            and any others of the `tag_samples` table.
        selected: The codes on which a fishery's tag rate is compared with the escapement's, since
            those released elsewhere are caught but do not reach these spawning grounds. By default,
            all.

    Returns:
        `tags` and `strata`, as given but with the columns adjusted and estimated (tagged fish).

    Source: Vélez-Espino et al. (2011), equations 2, 3 and 5-7.

    >>> reach = dict(year=2005, stratum="Upper", kind="escapement")
    >>> tags = pd.DataFrame([reach | dict(tag_code="025958", observed=6)])
    >>> samples = pd.DataFrame([reach | dict(total=5000, examined=1000)])
    >>> expand_tags(tags, samples).tags["estimated"].tolist()
    [30.0]
    """
    tags = tags.reindex(columns=tags.columns.union(["observed", "estimated"], sort=False))
    samples = samples.reindex(columns=samples.columns.union(_OPTIONAL, sort=False))
    _refuse_faults(tags, samples)
    s = count_tags(tags, samples)
    s = s.fillna(dict.fromkeys(["lost_pins", "no_data", "no_pins"], 0.0))
    s["examined"] = s["examined"].fillna(s["total"].where(s["kind"] == "broodstock"))
    adjustment = _head_adjustment(s["decoded"], s["lost_pins"], s["no_data"], s["no_pins"])
    s["adjusted"] = s["observed"] * adjustment
    direct = (s["examined"] / s["total"]).where(s["examined"] > 0)

    chosen = tags if selected is None else tags[tags["tag_code"].isin(selected)]
    sums = s[_STRATUM].join(chosen.groupby(_STRATUM)[["observed", "estimated"]].sum(), on=_STRATUM)
    own = (sums["observed"].fillna(0.0) * adjustment).where(s["adjusted"].notna())
    given = s.join(tags.groupby(_STRATUM)["estimated"].count(), on=_STRATUM)["estimated"] > 0
    s["tagged"] = (own / direct).mask(given, sums["estimated"].fillna(0.0))
    spawners = s[s["kind"] == "escapement"].dropna(subset="tagged").groupby("year")
    rate = s["year"].map(spawners["tagged"].sum() / spawners["total"].sum())
    rate = rate.where((rate > 0) & (s["kind"] == "fishery"))

    # Equation 6. Chance may take it above 1, and a cap would bias the catch of tags downwards.
    s["stock_share"] = s["stock_share"].fillna(own / s["examined"] / rate)
    in_catch = rate * s["total"] * s["stock_share"]  # equation 5, whose denominators cancel
    # A catch holds no fewer tags than were seen in it.
    s["sampling_fraction"] = (own / in_catch).where(own > 0).clip(upper=1).fillna(direct)
    s["estimated"] = s["adjusted"] / s["sampling_fraction"]

    factors = s[[*_STRATUM, "sampling_fraction"]].assign(factor=adjustment)
    each = tags.merge(factors[~given])
    each["adjusted"] = each["observed"] * each.pop("factor")
    each["estimated"] = each["adjusted"] / each.pop("sampling_fraction")
    return Expansion(each, s[~given].drop(columns="tagged"))
