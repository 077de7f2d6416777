format: 1
code: COW
name: Cowichan River fall Chinook
first_age: 2
last_age: 5
last_year: 2004
natural_mortality: [0.4, 0.3, 0.2, 0.1]

biology:
  escapement_from_age: 3
cohort:
  periods: [[1988, 1994], [1995, 2004]]
recruitment:
  model: ricker_survival
  broods:
    # Broods 1981-1984 lack tag recoveries in the escapement, and 1986-1987 spawned in floods.
    reduced: [1985, 1988-]
  covariates:
    survival: {transform: log1p, label: marine survival}
    hatchery_share: {transform: log1p, label: hatchery share}
  bias_correction: true
  sigma_df: n-p
  interval: 0.9
  trim: 0.005
rapid_status:
  # The report calls the stock an indicator for the lower Strait of Georgia, and names no unit.
  series: index

note: >-
  A language model transcribed the tables that are credited to printed reports, from the text of
  scanned copies. They were checked against the reports’ own totals, but not against the page images.
sources:
  escapement:
    origin: published
    citation: Tompkins et al. (2005), Appendix 2c
    years: 1981-2004
    note: Natural spawners of age 3 and older. Weir counts were expanded in years of flood or early removal.
  age_samples:
    origin: published
    citation: Tompkins et al. (2005), Appendix 3
    years: 1982-2004
    note: >-
      Shares of the terminal run, taken to hold for the spawners too. Sample sizes are not printed.
  tag_samples:
    origin: published
    citation: Tompkins et al. (2005), Appendix 4
    years: 1985-2004
    note: Fish of age 3 and older. The numbers examined and the tag codes are not printed.
  brood_rates:
    origin: published
    citation: Tompkins et al. (2005), Appendix 7
    years: 1985, 1987-2000
    note: >-
      Broods 1981 to 1984 and 1986 are left out: they had no tagged release or no escapement
      recoveries, and the report inferred their survival from other years.
  mortality_distribution:
    origin: published
    citation: Tompkins et al. (2005), Appendix 6
    years: 1988-2004
    note: >-
      The unlisted share is the printed total catch less the ten printed fisheries. Years before
      1991 lack the untagged broods of 1984 and 1986. The row for 1987 is left out, as river
      spawners were not sampled for tags before 1988.
      The table does not name its unit; it is taken to be adult equivalents, as in the report's
      exploitation rates.
  stock_recruit:
    origin: published
    citation: Tompkins et al. (2005), Appendices 7 and 9
    years: 1981-2000
    note: The report treats brood 2000 as final in 2004, a year before its oldest fish returned.
  terminal_run:
    origin: published
    citation: Tompkins et al. (2005), Table 1
    years: 1981-2004
    note: Adults are aged 3 and over. The catch is the First Nations fishery.
  fry:
    origin: published
    citation: Tompkins et al. (2005), Appendix 10
    years: 1990-1995, 1997-2001
    note: Limits are 95% confidence limits.
