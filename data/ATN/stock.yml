format: 1
code: ATN
name: Atnarko River summer Chinook
first_age: 2
last_age: 6
last_year: 2010
natural_mortality: [0.4, 0.3, 0.2, 0.1, 0.1]

calibration:
  adopt: [petersen, escapement]
  subtract_one: false
biology:
  length_type: post-orbital to hypural
tags:
  release_types: [sub-yearling]
  sites: [Atnarko River]
expansions:
  clip_average: by_sample
  show_rounded: true
  published_share:
    share: 0.34
    first_year: 1990
    last_year: 2010
    citation: Vélez-Espino et al. (2011), section 3.1
pseudo_recoveries:
  allocation: first_code
  whole_fish: true
  reference_age: 4
  age_shares: {2: 0.0031, 3: 0.0813, 4: 0.3366, 5: 0.5506, 6: 0.0284}
cohort:
  periods: [[1985, 1995], [1996, 1998], [1999, 2010]]
base_period:
  broods: [1976, 1977, 1978]
  out_of_base_broods: [1987, 1988, 1989, 1990]
rapid_status:
  # The main contributor to the unit, but not all of it (Vélez-Espino et al. 2011).
  series: index
  unit: Bella Coola-Dean
forecast:
  goal: 25000  # the management goal given in Vélez-Espino et al. (2011), Appendix C

note: >-
  A language model transcribed the tables that are credited to printed reports, from the text of
  scanned copies. They were checked against the reports’ own totals, but not against the page images.
sources:
  escapement:
    origin: published
    citation: Vélez-Espino et al. (2011), Appendix B
    years: 1950-2010
    note: The estimates made without the Petersen studies of 2001-2003 and 2009-2010. Methods are grouped.
  petersen:
    origin: published
    citation: Vélez-Espino et al. (2011), Appendix D
    years: 2001-2003, 2009-2010
    note: Three counts of 2010 were illegible in the scanned copy and follow from the printed totals.
  field_counts:
    origin: published
    citation: Vélez-Espino et al. (2011), Appendices D and E
    years: 1984-1986, 1988-2005, 2009-2010
    note: Broodstock and drift surveys are not printed, and the peak drift estimate only for 2005. Carcasses of 2009-2010 are those examined for tags.
  broodstock_sets:
    origin: published
    citation: Vélez-Espino et al. (2011), Appendix E
    years: 2005
    note: Printed for 2005 only. The reference year is 1989.
  other_estimates:
    origin: published
    citation: Andrew et al. (1988), Table 30
    years: 1984-1986
    note: The tower was not staffed for the whole run, and catch per set was calibrated to a fishery officers' estimate.
  carcass_surveys:
    origin: published
    citation: Andrew et al. (1988), Tables 3 and 5-7
    years: 1984-1986
    note: Impossible counts are kept as printed. The two areas of 1985 may be swapped in the report.
  carcass_recoveries:
    origin: published
    citation: Andrew et al. (1988), Tables 5-7
    years: 1984-1986
  tagging_strata:
    origin: published
    citation: Andrew et al. (1988), Tables 4 and 9
    years: 1986
    note: Carcasses examined include carcass-tagged fish found a second time, which inflates the estimates.
  tag_movements:
    origin: published
    citation: Andrew et al. (1988), Table 9
    years: 1986
    note: The report's Appendix 6 gives somewhat different numbers of strays.
  age_samples:
    origin: published
    citation: Andrew et al. (1988), Tables 14 and 15; Vélez-Espino et al. (2011), Table 9
    years: 1985-1986, 1989-1992, 2001-2010
    note: >-
      The 1986 fish came from the food fishery, because that year’s carcass scales were unreadable.
      From 1989 on only shares are printed, and only for ocean-type fish; they are applied to the
      whole escapement.
  length_at_age:
    origin: published
    citation: Andrew et al. (1988), Tables 14 and 15
    years: 1985-1986
    note: The 1986 fish came from the food fishery.
  tag_checks:
    origin: published
    citation: Andrew et al. (1988), Table 4
    years: 1986
    note: >-
      The punched recoveries are read as fish that had lost their tag, as the corrected counts of
      Table 9 imply. Tags taken with the broodstock are deducted from the releases.
  carcass_weirs:
    origin: published
    citation: Andrew et al. (1988), Tables 6 and 8
    years: 1985
    note: >-
      The two weirs are added together, as are the areas and periods of the survey, and the tags
      are those put on carcasses. The report’s Discussion also finds fewer tags at the weirs,
      although its Results say more.
  scale_readability:
    origin: published
    citation: Andrew et al. (1988), Table 18
    years: 1985-1986
    note: >-
      The sexes are pooled, and the 1986 fish came from the food fishery. The report found no bias,
      by Kolmogorov-Smirnov tests within each sex. But its printed statistic for the males of 1985
      (0.209) is above the usual 5% critical value for samples of their size.
  releases:
    origin: published
    citation: Vélez-Espino et al. (2011), Tables 1, 2, 12 and 13 and Appendix A; Andrew et al. (1988), Table 27
    years: 1976-1978, 1981-2002, 2005-2007
    note: >-
      Numbers released are printed for the sub-yearlings of broods 1976-1978, 1981-1985 and
      1987-1990 only. Codes 025960 and 025961 share a printed total of 52,498 tagged fish, whose
      division is uncertain. Three codes with no brood year are left out.
  brood_releases:
    origin: published
    citation: Regional Mark Information System, Pacific States Marine Fisheries Commission, June 2026
    years: 1986, 1991-2002, 2005-2007
    note: Totals over the indicator's codes, for the broods whose releases the report does not print.
  fisheries:
    origin: published
    citation: Vélez-Espino et al. (2011), Table 10
    note: >-
      Its tables head the Terminal Central Net “Canada Net”, and the First Nations fishery
      “Terminal Net”.
  recoveries:
    origin: reconstructed
    citation: Vélez-Espino et al. (2011), Tables 2, 5, 10 and 11 and Appendix A
    years: 1986-2002, 2005-2007
    note: >-
      The report prints totals by brood, in fish, and by year and fishery, in adult equivalents, but
      no ocean recoveries by brood and age. These were fitted proportionally to both, with the
      printed freshwater cells as floors. The ages of the catch are assumed, from a vulnerability
      that rises with age. Pseudo-recoveries in the Terminal Central Net are included.
  freshwater_tags:
    origin: published
    citation: Vélez-Espino et al. (2011), Appendix A; Andrew et al. (1988), Tables 22 and 27
    years: 1985-1986, 1990-2010
    note: >-
      Appendix A is incomplete in the copy transcribed: some rows are lost and some cells
      unreadable. Its escapement includes broodstock. The tags of 1985 and 1986 include heads from
      the river's fisheries. The reports print no total release for most codes, which later hatchery
      shares need; the published mean for 1990-2010 is 34%.
  adipose_clips:
    origin: published
    citation: Andrew et al. (1988), Tables 20 and 25
    years: 1985-1986
    note: The escapements are that report's own, which are lower than the adopted series.
  pseudo_recoveries:
    origin: published
    citation: Vélez-Espino et al. (2011), Tables 4 and 8
    years: 1976-1978, 1997-2002, 2005-2006
    note: The predictions for 2009 are left out, as that year was sampled.
  base_period_results:
    origin: published
    citation: Vélez-Espino et al. (2011), Tables 12 and 13
    note: >-
      The escapement procedure's survival is per fish released, and is taken from the text, which
      gives one more digit; the out-of-base procedure's is per tagged fish. Four damaged values
      were repaired from the report's own equations.
