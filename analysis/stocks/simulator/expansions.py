"""Freshwater sampling of the simulated stock: heads, tags and adipose clips."""

import numpy as np
import pandas as pd

from analysis.stocks.simulator import core
from analysis.stocks.simulator.cohort import distribution
from analysis.stocks.simulator.population import Population, Sample
from analysis.stocks.simulator.pseudo_recoveries import unsampled_escapement

_HEAD_LOST, _PIN_LOST, _FALSE_CLIPS = 0.04, 0.02, 0.05
_OWN_SHARE = 0.75  # of the First Nations catch; the rest is an untagged neighbouring stock
_CLIP_SAMPLES = {"live tagging": 0.08, "dead pitch": 0.2}
_STRATA = (
    # Name, kind, and the fishery whose tags it holds.
    ("Spawning grounds", "escapement", "Escapement"),
    ("Broodstock", "broodstock", "Escapement"),
    ("First Nations", "fishery", "First Nations"),
    ("River sport", "fishery", "River sport"),
)


def sample(population: Population, rng: np.random.Generator) -> Sample:
    strata = [_sample_stratum(population, rng, *stratum) for stratum in _STRATA]
    tags, samples = (
        pd.concat(part).sort_values("year", kind="stable") for part in zip(*strata, strict=True)
    )
    totals = population.tags.merge(population.releases[["tag_code", "release_type"]])
    totals = totals[
        (totals["fishery"] != "Strays") & (totals["brood_year"] + 6 <= population.last_year)
    ]
    totals["kind"] = np.where(totals["fishery"] == "Escapement", "escapement", "fishery")
    totals["fishery"] = totals["kind"].map({"escapement": "Escapement", "fishery": "All fisheries"})
    key = ["brood_year", "release_type", "fishery", "kind"]
    # The hatchery read its broodstock's origin from otolith marks in the last years.
    origin = population.annual.eval("pnob = 1 - hatchery_escapement / escapement").tail(3)
    tables = {
        "freshwater_tags": tags,
        "tag_samples": samples,
        "adipose_clips": _clips(population, rng),
        "broodstock_origin": origin[["year", "pnob"]],
        "brood_recoveries": totals.groupby(key, as_index=False)[["estimated"]].sum(),
        "release_distribution": _yearling_fates(population),
    }
    return Sample(tables)


def _yearling_fates(population: Population) -> pd.DataFrame:
    """Of the last three years. Every type of release meets the same fisheries."""
    shares = distribution(core.true_mortalities(population).merge(core.true_cohorts(population)))
    return shares[shares["year"] > population.last_year - 3].assign(release_type="yearling")


def _sample_stratum(
    population: Population, rng: np.random.Generator, name: str, kind: str, fishery: str
) -> tuple[pd.DataFrame, pd.DataFrame]:
    annual = population.annual.set_index("year")
    tags = population.tags[population.tags["fishery"] == fishery]
    tags = tags[~tags["year"].isin(unsampled_escapement(population))]
    fraction = tags.groupby("year")["sampled"].first()
    if kind == "fishery":
        catches = population.catches[population.catches["fishery"] == fishery]
        true = total = catches.groupby("year")["landed"].sum()
        if name == "First Nations":
            true = total = true / _OWN_SHARE
        present = tags["landed"]
    else:
        true = total = annual["broodstock"]
        if kind == "escapement":
            true, total = annual["spawners"], annual["escapement_estimate"] - annual["broodstock"]
        else:
            fraction = fraction * 0 + 1
        present = tags["landed"] * tags["year"].map(true / annual["escapement"])

    whole = np.floor(present + rng.random(len(tags))).astype(int)
    heads = rng.binomial(whole, tags["year"].map(fraction))
    losses = 0 if population.options.complete else 1
    no_data = rng.binomial(heads, _HEAD_LOST * losses)
    lost_pins = rng.binomial(heads - no_data, _PIN_LOST * losses)
    tags = tags.assign(
        stratum=name, kind=kind, observed=heads - no_data - lost_pins,
        lost_pins=lost_pins, no_data=no_data,
    )  # fmt: skip
    samples = tags.groupby("year")[["observed", "lost_pins", "no_data"]].sum()
    untagged = rng.poisson(samples.sum(axis=1) * _FALSE_CLIPS * losses)
    mislaid = rng.binomial(untagged, _HEAD_LOST)
    samples = samples.assign(no_pins=untagged - mislaid, no_data=samples["no_data"] + mislaid)
    examined = np.maximum((true * fraction).dropna().round(), samples.sum(axis=1))
    samples = samples.assign(stratum=name, kind=kind, examined=examined, stock_share=np.nan)
    samples["total"] = np.maximum(total[samples.index].round(), examined)
    if name == "River sport":  # anglers hand in heads, so the number examined is unknown
        samples = samples.assign(examined=np.nan, stock_share=1.0)
    columns = ["stratum", "kind", "total", "examined", "lost_pins", "no_data", "no_pins"]
    return (
        tags.loc[tags["observed"] > 0, ["year", "stratum", "kind", "tag_code", "observed"]],
        samples[[*columns, "stock_share"]].reset_index(),
    )


def _clips(population: Population, rng: np.random.Generator) -> pd.DataFrame:
    annual = population.annual.set_index("year").tail(8)
    fish = population.returns.groupby(["year", "sex"], as_index=False)[
        ["escapement", "tagged"]
    ].sum()
    fish = fish[fish["year"].isin(annual.index)].rename(columns={"sex": "stratum"})
    error = fish["year"].map(annual["escapement_estimate"] / annual["escapement"])
    samples = []
    for name, fraction in _CLIP_SAMPLES.items():
        examined = rng.binomial(fish["escapement"].round().astype(int), fraction)
        clipped = rng.binomial(examined, fish["tagged"] / fish["escapement"])
        samples.append(fish.assign(sample=name, examined=examined, clipped=clipped))
    table = pd.concat(samples).assign(escapement=(fish["escapement"] * error).round())
    columns = ["year", "sample", "stratum", "examined", "clipped", "escapement"]
    return table[columns].sort_values("year", kind="stable")
