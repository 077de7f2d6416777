# Published values for Atnarko. docs/verifying.md describes the keys.
author: Vélez-Espino
last_year: 2010
values:
  calibration:
    - source: &appendix_d Vélez-Espino et al. (2011), Appendix D
      quantity: Petersen estimates by sex (cells)
      printed: 15
      result: calibration.petersen.by_sex
      against: velez2011_appendix_d
      keys: [year, sex]
      differences: [estimate - printed_estimate]
      within: 0.5
    - source: *appendix_d
      quantity: Petersen totals (years)
      printed: 5
      result: calibration.petersen.totals
      against: velez2011_appendix_d
      keys: [year]
      rows: printed_sex == 'total'
      differences: [estimate - printed_estimate]
      within: 0.5
    - source: *appendix_d
      quantity: Poisson limits by sex (cells within 1%)
      printed: 30
      result: calibration.petersen.by_sex
      against: velez2011_appendix_d
      keys: [year, sex]
      differences: [lower / printed_lower - 1, upper / printed_upper - 1]
      within: 0.01
      recorded: 22
      cause: rounding
      reason: >-
        the printed limits follow from Poisson limits tabled to one decimal, or from a normal
        approximation to them. Exact limits are used here
    - source: *appendix_d
      quantity: Lower 95% limit of the total, 2001
      printed: 17400
      result: calibration.petersen.totals
      rows: year == 2001
      value: lower
      recorded: 18603
      cause: source’s error
      reason: >-
        the report adds the limits of the sexes, which gives too wide an interval for a sum of
        independent estimates. Their variances are added here
    - source: *appendix_d
      quantity: CVs of the totals of 2001–2003 and 2010 (years)
      printed: 4
      result: calibration.petersen.totals
      against: velez2011_appendix_d
      keys: [year]
      rows: printed_sex == 'total' and year != 2009
      differences: [100 * cv - printed_cv_percent]
      within: 0.05
    - source: *appendix_d
      quantity: CV of the total, 2009 (%)
      printed: 10.2
      result: calibration.petersen.totals
      rows: year == 2009
      value: 100 * cv
      recorded: 6.6
      cause: source’s error
      reason: the variance formula that gives the other four years does not give this one
    - source: &calibration Vélez-Espino et al. (2011), section 2.1.2
      quantity: Petersen over three-method average, mean (%)
      printed: 97
      result: petersen_ratio
      value: 100 * mean_ratio
    - source: *calibration
      quantity: SD of that ratio (%)
      printed: 12
      result: petersen_ratio
      value: 100 * sd_ratio
    - source: *calibration
      quantity: Wilcoxon z
      printed: 0.94
      result: petersen_ratio
      value: abs(z)
    - source: *calibration
      quantity: Wilcoxon p
      printed: 0.35
      result: petersen_ratio
      value: p_value
    - source: *calibration
      quantity: Carcass model, R²
      printed: 0.61
      result: calibration.models.table
      rows: predictors == 'carcasses' and form == 'intercept'
      value: r_squared
      recorded: 0.66
      cause: unexplained
      reason: >-
        neither set of printed carcass counts gives it. Those of 2009 and 2010 may have been others,
        and only a model with an intercept, unlike the report’s equation, comes close
    - source: *calibration
      quantity: Equation 1, R²
      printed: 0.72
      reason: broodstock and drift counts are not printed
    - source: &appendix_e Vélez-Espino et al. (2011), Appendix E
      quantity: 2005 escapement from carcasses
      printed: 10784
      result: calibration.three_method.table
      rows: year == 2005
      value: carcasses
    - source: *appendix_e
      quantity: 2005 three-method average
      printed: 17484
      result: calibration.three_method.table
      rows: year == 2005
      value: estimate
      recorded: 17483
      cause: rounding
      reason: the report rounds the lower river’s catch per set to its printed 32.18
    - source: &neighbours Vélez-Espino et al. (2011), section 3.3
      quantity: Correlation of the three-method series with Kitsumkalum’s Petersen estimates, 1990–2010
      printed: -0.21
      result: escapement_correlation winther2021_appendix5 1990
    - source: *neighbours
      quantity: Correlation of escapement with Quinsam’s
      printed: -0.35
      reason: &quinsam Quinsam’s escapement series is not printed
    - source: *neighbours
      quantity: Correlation of Kitsumkalum’s escapement with Quinsam’s
      printed: 0.66
      reason: *quinsam
    - source: *neighbours
      quantity: Correlation of smoothed survival with Kitsumkalum’s
      printed: -0.62
      reason: &survival survival by brood from the 2011 model calibration is charted but not printed
    - source: *neighbours
      quantity: Correlation of smoothed survival with Quinsam’s
      printed: -0.92
      reason: *survival

  surveys:
    - source: Andrew et al. (1988), Appendices 15–18
      quantity: 1985 adults, tagged and total carcasses in interior periods (cells)
      printed: 52
      result: &periods interior_periods andrew1988_appendices09_24
      rows: year == 1985 and sex != 'jack'
      differences: &pools [marked - printed_marked, abundance - printed_abundance]
      within: 0.051
    - source: Andrew et al. (1988), Appendices 19–20
      quantity: 1985 jacks, tagged and total carcasses (cells)
      printed: 22
      result: *periods
      rows: year == 1985 and sex == 'jack'
      differences: *pools
      within: 0.051
      recorded: 12
      cause: source’s error
      reason: >-
        its input for upper-river jacks slipped. The printed values follow if every recovery is
        credited to the next release period, and next-period recoveries are lost
    - source: Andrew et al. (1988), Appendices 9–14
      quantity: 1984, tagged and total carcasses (cells)
      printed: 96
      result: *periods
      rows: year == 1984
      differences: *pools
      within: 0.051
      recorded: 78
      cause: source’s error
      reason: its input for upper-river females slipped in the same way
    - source: Andrew et al. (1988), Appendices 21–24
      quantity: 1986, tagged and total carcasses (cells)
      printed: 24
      result: *periods
      rows: year == 1986
      differences: *pools
      within: 0.051
      recorded: 22
      cause: unexplained
      reason: both are a fraction of a carcass lower in the report, for upper-river females in period 4
    - source: Andrew et al. (1988), Table 11
      quantity: 1984 Jolly-Seber escapement, with jacks
      printed: 6762
      result: surveys.jolly_seber.by_sex
      rows: year == 1984
      value: estimate.sum()
      recorded: 5246
      cause: source’s error
      reason: >-
        nearly all of the difference is in upper-river females (printed as 2,923), whose input
        slipped in Appendices 9–14
    - source: Andrew et al. (1988), Table 12
      quantity: 1985 Jolly-Seber escapement
      printed: 9734
      result: surveys.jolly_seber.by_sex
      rows: year == 1985 and sex != 'jack'
      value: estimate.sum()
      recorded: 9635
      cause: missing input
      reason: >-
        the report does not give its rule for the first and last periods. Here they count only the
        carcasses seen
    - source: Andrew et al. (1988), Table 13
      quantity: 1986 Jolly-Seber escapement
      printed: 3530
      result: surveys.jolly_seber.by_sex
      rows: year == 1986 and sex != 'jack'
      value: estimate.sum()
      recorded: 3444
      cause: missing input
      reason: as for 1985. Both values rest on impossible counts in periods 4 and 5
    - source: Andrew et al. (1988), Tables 11–13
      quantity: Monte Carlo limits
      reason: their simulation is described only in an unpublished report
    - source: &table9 Andrew et al. (1988), Table 9
      quantity: 1986 recoveries corrected for tag loss (cells)
      printed: 4
      result: stratified_by_area
      against: andrew1988_tables09_10
      keys: [area, sex]
      differences: [recovered - printed_recovered]
      within: 0.5
    - source: *table9
      quantity: 1986 Petersen escapement, from the printed corrected counts
      printed: 14018
      result: petersen_from_printed andrew1988_tables09_10
      value: estimate
    - source: *table9
      quantity: 1986 Petersen escapement, from the raw counts
      printed: 14018
      result: stratified_by_area
      value: estimate.sum()
      recorded: 13519
      cause: source’s error
      reason: >-
        the report’s own straying rule does not give its numbers of tags available, least of all
        the printed 97 for upper-river males
    - source: Andrew et al. (1988), Table 10
      quantity: Upper 95% limit of that escapement, from the printed corrected counts
      printed: 28362
      result: petersen_from_printed andrew1988_tables09_10
      value: estimate + 1.96 * se
      recorded: 15595
      cause: source’s error
      reason: in every stratum the printed limits are many times as wide as its variance formula gives

  sampling_bias:
    - source: Andrew et al. (1988), Table 4
      quantity: Tag loss of males in 1986 (%)
      printed: 54.7
      result: sampling_bias.tag_loss.tests
      rows: year == 1986
      value: 100 * second
      recorded: 55.0
      cause: missing input
      reason: &punched >-
        the report expects one recovery fewer, for two fish released with a punch but no tag. The
        table used here has no place for such fish
    - source: Andrew et al. (1988), Table 4
      quantity: Tag loss of females in 1986 (%)
      printed: 50.7
      result: sampling_bias.tag_loss.tests
      rows: year == 1986
      value: 100 * first
      recorded: 50.8
      cause: missing input
      reason: *punched
    - source: &results Andrew et al. (1988), Results
      quantity: Chi-square, tag loss by sex
      printed: 0.40
      result: sampling_bias.tag_loss.tests
      value: chi_square
      recorded: 0.78
      cause: unexplained
      reason: >-
        no reading of its Table 4 that was tried gives it, with or without a continuity correction.
        Neither value is significant
    - source: *results
      quantity: Chi-square, egg retention by tagging
      printed: 7.58
      reason: >-
        no counts are printed. The report finds fewer spent females among the tagged (82.9% against
        98.3%), but its 2,467 tagged females exceed the 822 that it released
    - source: *results
      quantity: Chi-square, males at the weirs and in the survey
      printed: 5.54
      result: sampling_bias.washout_of_males.tests
      value: chi_square
      recorded: 9.91
      cause: unexplained
      reason: no reading of its Tables 6 and 8 that was tried gives it. Both values are significant
    - source: *results
      quantity: Chi-square, tags at the weirs and in the survey
      printed: 74.22
      result: sampling_bias.washout_of_tags.tests
      value: chi_square
      recorded: 60.32
      cause: unexplained
      reason: >-
        as for the males. Its tables and its Discussion have fewer tags at the weirs, as here; its
        Results say more
    - source: *results
      quantity: Kolmogorov-Smirnov tests of length distributions
      reason: the length frequencies are not tabulated

  biology:
    - source: Andrew et al. (1988), Tables 16 and 17
      quantity: Printed escapement by sex, split by age (cells within 0.1% of the total)
      printed: 28
      result: ages_of_printed_totals andrew1988_table16_17
      against: andrew1988_table16_17
      keys: [year, sex, age, freshwater_age]
      rows: printed_escapement > 0
      differences: [(escapement - printed_escapement) / estimate]
      within: 0.001
      recorded: 27
      cause: rounding
      reason: the report rounds the males of 1985 aged 4₂ up to 45.9%, so that its shares add up

  expansions:
    - source: Andrew et al. (1988), Table 22
      quantity: Hatchery fish in 1985, rounding at every step
      printed: 64
      result: expansions.clips.by_year
      rows: year == 1985
      value: hatchery_rounded
    - source: Andrew et al. (1988), Table 27
      quantity: Hatchery fish in 1986, rounding at every step
      printed: 188
      result: expansions.clips.by_year
      rows: year == 1986
      value: hatchery_rounded
    - source: Andrew et al. (1988), Tables 22 and 27
      quantity: Hatchery fish by tag code (cells)
      printed: 11
      result: expansions.clips.by_code
      against: andrew1988_tables22_27
      keys: [year, tag_code]
      differences: [hatchery_rounded - printed_hatchery]
    - source: Andrew et al. (1988), Table 29
      quantity: Poisson limits on clips seen (cells)
      printed: 16
      result: clip_limits andrew1988_table29
      differences: [exact_lower - lower, exact_upper - upper]
      within: 0.5
    - source: &freshwater Vélez-Espino et al. (2011), section 3.1
      quantity: Mean hatchery share of the escapement, 1990–2010 (%)
      printed: 34
      reason: the untagged fish released with most codes are not printed
    - source: *freshwater
      quantity: Mean stock share of the First Nations catch (%)
      printed: 73
      reason: &samples catches, fish examined, tags read, lost pins and lost heads are not printed
    - source: *freshwater
      quantity: Mean sampling fraction of the First Nations fishery (%)
      printed: 86
      reason: *samples
    - source: *freshwater
      quantity: Mean sampling fraction of the sport fishery (%)
      printed: 23
      reason: *samples
    - source: Vélez-Espino et al. (2011), Table 9
      quantity: Age composition of tags in the escapement, 1990–2010
      reason: some rows of Appendix A are lost from the copy transcribed

  pseudo_recoveries:
    - source: Vélez-Espino et al. (2011), Table 5
      quantity: Terminal Central Net pseudo-recoveries by tag code, without the sampled year 2009 (cells)
      printed: 21
      result: pseudo_recoveries.adopted.recoveries
      against: velez2011_table05
      keys: [tag_code, brood_year, age]
      differences: [estimated - printed_estimated]
    - source: Vélez-Espino et al. (2011), Table 8
      quantity: Escapement pseudo-recoveries spread from age 4 (cells within 0.1 fish)
      printed: 12
      result: pseudo_recoveries.adopted.table
      against: velez2011_table08
      keys: [brood_year, age]
      rows: spread and age != 4  # which is the input
      differences: [estimated - printed_estimated]
      within: 0.1
    - source: Vélez-Espino et al. (2011), Tables 3 and 4
      quantity: Models of recoveries in the Terminal Central Net
      reason: its catch, and its recoveries by age, are not printed
    - source: Vélez-Espino et al. (2011), Table 7
      quantity: F ratio of the model of age-4 recoveries in the escapement
      printed: 30.679
      result: pseudo_recoveries.models.table
      rows: fishery == 'Escapement' and age == 4
      value: f
      recorded: 38.55
      cause: unexplained
      reason: >-
        the report fits all 21 years, and here those of untagged broods are left out. Putting them
        back does not give its sums of squares. Both ratios are significant
    - source: Vélez-Espino et al. (2011), Table 7
      quantity: The same at age 5
      printed: 22.3193
      result: pseudo_recoveries.models.table
      rows: fishery == 'Escapement' and age == 5
      value: f
      recorded: 31.52
      cause: unexplained
      reason: as at age 4

  cohort:
    - source: &table11 Vélez-Espino et al. (2011), Table 11
      quantity: Distribution of total mortality, to which any reconstructed recoveries were fitted (cells within 0.1 point)
      printed: 273
      result: cohort.distribution.table
      against: velez2011_tables10_11
      keys: [year, group]
      rows: measure == 'total'
      differences: [100 * share - printed_total_percent]
      within: 0.1
      recorded: 272
      cause: rounding
      reason: the fish are worked back from percentages that were printed rounded
    - source: *table11
      quantity: Its mean for Alaska troll, 1990–2010 (%)
      printed: 7.9
      result: mean_shares 1990 2010
      rows: group == 'AABM SEAK Troll'
      value: 100 * share
    - source: *table11
      quantity: Its mean for the escapement (%)
      printed: 57.1
      result: mean_shares 1990 2010
      rows: group == 'Escapement'
      value: 100 * share
    - source: &cohort Vélez-Espino et al. (2011), section 3.2
      quantity: Mean maturation at age 3, broods 1986–2007
      printed: 0.06
      result: cohort.age_rates.table
      rows: age == 3
      value: maturation_rate
    - source: *cohort
      quantity: Mean maturation at age 4
      printed: 0.344
      result: cohort.age_rates.table
      rows: age == 4
      value: maturation_rate
      recorded: 0.352
      cause: missing input
      reason: &rebuilt the catch by brood and age is not printed, and its totals do not fix it
    - source: *cohort
      quantity: Mean maturation at age 5
      printed: 0.95
      result: cohort.age_rates.table
      rows: age == 5
      value: maturation_rate
      recorded: 0.943
      cause: missing input
      reason: *rebuilt
    - source: *cohort
      quantity: Mean survival to age 2 (%)
      printed: 2.28
      result: cohort.brood_rates.table
      value: 100 * survival
      recorded: 2.29
      cause: missing input
      reason: *rebuilt
    - source: *cohort
      quantity: Exploitation of brood 1986, printed as approximate (%)
      printed: 31
      result: cohort.brood_rates.table
      rows: brood_year == 1986
      value: 100 * exploitation_rate
      recorded: 32.1
      cause: missing input
      reason: *rebuilt
    - source: *cohort
      quantity: Exploitation of brood 2000, printed as approximate (%)
      printed: 60
      result: cohort.brood_rates.table
      rows: brood_year == 2000
      value: 100 * exploitation_rate
      recorded: 54.7
      cause: missing input
      reason: *rebuilt
    - source: Vélez-Espino et al. (2011), section 4
      quantity: Exploitation of brood 2002
      printed: 0.52
      result: cohort.brood_rates.table
      rows: brood_year == 2002
      value: exploitation_rate
      recorded: 0.540
      cause: missing input
      reason: *rebuilt
    - source: *cohort
      quantity: Incidental exploitation of brood 1986, printed as approximate (%)
      printed: 3
      result: cohort.brood_rates.table
      rows: brood_year == 1986
      value: 100 * incidental_exploitation_rate
      recorded: 0.5
      cause: missing input
      reason: the printed totals begin in 1990, after the ages at which most of it occurs
    - source: *cohort
      quantity: Incidental exploitation of brood 2002, printed as approximate (%)
      printed: 11
      result: cohort.brood_rates.table
      rows: brood_year == 2002
      value: 100 * incidental_exploitation_rate
      recorded: 14.1
      cause: missing input
      reason: *rebuilt

  # The recoveries are not printed, so some rows are worked from others. Those are rounded, hence
  # the tolerance of a whole last digit.
  base_period:
    - source: &table12 Vélez-Espino et al. (2011), Table 12
      quantity: Adult equivalents at ages 2–5, from the printed maturation rates (cells)
      printed: 4
      result: base_period_ages 1
      rows: age < 6
      differences: [implied - aeq]
      within: 0.0001
    - source: *table12
      quantity: Overall harvest rate, from the printed cohorts and other rates
      printed: 0.4621
      tolerance: 0.0001
      result: base_period_rate 1 overall
    - source: *table12
      quantity: Ocean harvest rate in adult equivalents, from the same
      printed: 0.3152
      tolerance: 0.0001
      result: base_period_rate 1 ocean_aeq
    - source: *table12
      quantity: Overall harvest rate in adult equivalents, from the same
      printed: 0.4396
      tolerance: 0.0001
      result: base_period_rate 1 overall_aeq
    - source: *table12
      quantity: Cohort sizes, maturation rates and harvest rates by gear
      reason: the recoveries of broods 1976–1978 by age and fishery are not printed
    - source: &table13 Vélez-Espino et al. (2011), Table 13
      quantity: Adult equivalence at age 5, from the printed maturation rates
      printed: 0.9858
      tolerance: 0.0001
      result: base_period_ages 2
      rows: age == 5
      value: implied
      recorded: 0.9884
      cause: source’s error
      reason: >-
        the report carries its maturation rate of 0.9747 at the last age into the adult equivalents,
        and notes that rate as an anomaly. Here every fish of the last age is an adult
    - source: *table13
      quantity: Cohort sizes, maturation rates and harvest rates by gear
      reason: the fishery indices are only plotted, and the catch by brood and age is not printed
