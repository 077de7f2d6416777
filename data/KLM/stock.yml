format: 1
code: KLM
name: Kitsumkalum River summer Chinook
first_age: 3
last_age: 6
last_year: 2020
natural_mortality: [0.4, 0.3, 0.2, 0.1]

calibration:
  adopt: [escapement]
  fill_from: Petersen
biology:
  escapement_from_age: 4
  length_type: post-orbital to hypural
tags:
  release_types: [fry]
recruitment:
  model: ricker
  s_msy: hilborn
  priors: {min_beta: 0.000005}
  older_fish: return_year
  hatchery_deducted_twice: true
rapid_status:
  series: conservation_unit
  unit: Kitsumkalum-late timing (CK-50)

note: >-
  A language model transcribed the tables that are credited to printed reports, from the text of
  scanned copies. They were checked against the reports’ own totals, but not against the page images.
sources:
  escapement:
    origin: published
    citation: Winther et al. (2021), Table 7
    years: 1984-1987, 1989-2020
    note: Without jacks. No POPAN estimate could be made for 1988, which is filled here by regression.
  escapement_by_sex:
    origin: published
    citation: Winther et al. (2021), Table 7
    years: 1984-2020
    note: The sexes of 1988 are the authors' own regression estimates.
  escapement_by_area:
    origin: published
    citation: Winther et al. (2021), Table 8
    years: 1985-2020
  other_estimates:
    origin: published
    citation: Winther et al. (2021), Appendix 5
    years: 1984-2020
  age_samples:
    origin: published
    citation: Winther et al. (2021), Tables 9 and 10
    years: 1984-2020
    note: >-
      Table 9’s year labels skip 1988 although its data do not, so rows labelled 1989 or later are
      entered a year earlier, and the females of 2020 have no sample. Ocean and stream types were
      not separated in 1991–1995.
  length_at_age:
    origin: published
    citation: Winther et al. (2021), Tables 12 and 13
    years: 1984-2020
    note: >-
      The printed standard errors are standard deviations. Table 13’s year labels are corrected as
      Table 9’s are. Three implausible printed means are left out (age-6 females of 1987, 987 mm; age-5
      males of 1988, 922 mm; age-4 males of 1990, 817 mm). The report sees the same decline at ages
      5 and 6 but calls it not significant, because those yearly ranges overlap; it gives no test
      of a trend, and saw no appreciable change in younger males.
  length_frequency:
    origin: published
    citation: Winther et al. (2021), Appendix 2
    years: 1984-2020
  tag_checks:
    origin: published
    citation: Winther et al. (2021), Tables 3 and 5
    years: 1984-1987, 1989-2020
    note: Spaghetti tags, which males lost readily, were used in 1985 and 1986.
  egg_retention:
    origin: published
    citation: Winther et al. (2021), Table 4
    years: 1984-2020
  releases:
    origin: published
    citation: Winther et al. (2021), Appendix 3
    years: 1979-1981, 1983-2018
    note: Code 021852 is from Appendix 4.
  freshwater_tags:
    origin: published
    citation: Winther et al. (2021), Appendix 4
    years: 1985-2020
    note: Tags from jacks were read but not expanded.
  adipose_clips:
    origin: published
    citation: Winther et al. (2021), Table 16
    years: 1985-2019
    note: The printed year labels skip 1988 and were corrected. The row for 2020 is missing. Fish killed are printed from 2006.
  broodstock_origin:
    origin: published
    citation: Winther et al. (2021), Table 17
    years: 1984-2020
  brood_recoveries:
    origin: published
    citation: Winther et al. (2021), Tables 21 and 22
    years: 1979-1981, 1983-2014
    note: >-
      The incomplete broods 2015 and 2016 are left out. These totals follow the brood years and
      release types of Appendix 4, so a few differ from the sums by tag code.
  cohort_rates:
    origin: published
    citation: Winther et al. (2021), Appendix 6
    years: 1978-2013
    note: >-
      The rates are as printed, for ages 4 to 6. Where no fry tag reached the escapement, the printed
      terminal rate is a fill value, and not the brood’s own. The adult equivalences printed for
      broods 1979, 1983 and 1999 do not all follow from the maturation rates.
  mortality_distribution:
    origin: published
    citation: Winther et al. (2021), Table 23
    years: 1985-2019
    note: >-
      Fry releases. The rows for 1982 to 1984 are left out, as no tags were reported from the
      escapement before 1985. The printed shares of 2011 and 2012 fall a little short of 100%.
  release_distribution:
    origin: published
    citation: Winther et al. (2021), Table 24
    years: 2003-2019
    note: Yearling releases. The shares of 2009 and 2018 add to 99.5% and 99.2%.
  stock_recruit:
    origin: published
    citation: Winther et al. (2021), Table 25
    years: 1984-2013
    note: >-
      The incomplete broods of 2014 and 2015 are left out. The printed recruits have hatchery fish
      deducted twice.
