# Published values for Kitsumkalum. docs/verifying.md describes the keys.
author: Winther
last_year: 2020
values:
  calibration:
    - source: &appendix5 Winther et al. (2021), Appendix 5
      quantity: Petersen above POPAN, mean (%)
      printed: 27
      result: petersen_ratio
      value: 100 * (mean_ratio - 1)
    - source: &table7 Winther et al. (2021), Table 7
      quantity: 1988 escapement by regression
      printed: 15853
      result: calibration.fill.filled
      rows: year == 1988
      value: estimate
      recorded: 15866
      cause: missing input
      reason: >-
        the printed value adds an estimate for each sex, and Petersen estimates by sex are not
        printed. The totals are regressed here
    - source: *table7
      quantity: Standard error of the 1988 escapement
      printed: 804
      result: calibration.fill.filled
      rows: year == 1988
      value: se
      recorded: 2201
      cause: source’s error
      reason: >-
        it combines the printed errors of the two sexes, 592 and 545, and is far below the scatter
        of single years about the line, which the error of a prediction must include
    - source: *appendix5
      quantity: Petersen estimates
      reason: the counts behind them are not printed

  mark_recapture:
    - source: &appendix1 Winther et al. (2021), Appendix 1
      quantity: POPAN model weights, from the printed AICc (cells)
      printed: 641
      result: popan_arithmetic winther2021_appendix1
      differences: [weight - aicc_weight]
      within: 0.00013  # what the rounding of AICc and of the weight allows
    - source: *appendix1
      quantity: POPAN parameter counts, from the model names (cells)
      printed: 641
      result: popan_arithmetic winther2021_appendix1
      differences: [counted - parameters]
      recorded: 634
      cause: source’s error
      reason: >-
        some counts of 2013, 2016 and 2018 do not fit their models’ names. The rest match if fixed
        and confounded parameters are counted, as the report does; the models fitted here count
        only those that the data identify
    - source: Winther et al. (2021), Table 2
      quantity: Closure tests
      reason: &histories the encounter histories are not printed
    - source: Winther et al. (2021), Tables 6–8
      quantity: Best POPAN models, and escapement by sex and reach
      reason: *histories

  sampling_bias:
    - source: Winther et al. (2021), Table 3
      quantity: Absolute and net sexing error (cells)
      printed: 72
      result: sampling_bias.sexing_errors.table
      against: winther2021_table03
      keys: [year]
      differences:
        - 100 * absolute - printed_absolute_error_percent
        - 100 * net - printed_net_error_percent
      within: 0.5
    - source: &results Winther et al. (2021), Results
      quantity: Fish tagged as male and recovered as female
      printed: 188
      result: sampling_bias.sexing_errors.male_to_female
    - source: *results
      quantity: Fish tagged as female and recovered as male
      printed: 100
      result: sampling_bias.sexing_errors.female_to_male
    - source: Winther et al. (2021), Table 5
      quantity: Tag loss by year and sex (cells)
      printed: 72
      result: sampling_bias.tag_loss.rates
      against: winther2021_table05
      keys: [year]
      rows: group == printed_sex
      differences: [100 * rate - printed_tag_loss_percent]
      within: 0.05
    - source: *results
      quantity: Years in which tagged females retained eggs significantly more often
      printed: 0
      result: sampling_bias.egg_retention.tests
      value: ((p_value < 0.05) & (first > second)).sum()
      recorded: 1
      cause: source’s error
      reason: >-
        for 1984 its Table 4 has eggs left in 3 of 26 tagged females and 11 of 578 untagged, which
        is significant by its test too. One such year is no more than chance would give

  biology:
    - source: Winther et al. (2021), Table 14
      quantity: Escapement by age (year-sex groups within one fish at every age)
      printed: 74
      result: biology.escapement_at_age.table
      against: winther2021_table14
      keys: [year, sex, age]
      differences: [escapement - printed_escapement]
      within: 1  # both the total and the cell were rounded
      groups: [year, sex]
      recorded: 69
      cause: unexplained
      reason: >-
        its females of 1988 and 1996 and males of 1997 do not follow from its age samples. It also
        filled in the males of 1996, and prints no sample for the females of 2020. The males of both
        years borrow their ages here
    - source: Winther et al. (2021), Table 15
      quantity: Escapement by brood, sex and age (cells within one fish)
      printed: 296
      result: biology.escapement_at_age.by_brood
      against: winther2021_table15
      keys: [brood_year, sex, age]
      differences: [escapement - printed_escapement]
      within: 1
      recorded: 279
      cause: unexplained
      reason: the table rearranges Table 14, and differs in the same groups
    - source: *results
      quantity: Mean age of males, broods 1979–1988
      printed: 5.5
      result: biology.age_at_maturity.table
      rows: sex == 'male' and 1979 <= brood_year <= 1988
      value: mean_age
      recorded: 5.56
      cause: rounding
      reason: &cut the text cuts off the mean that its Table 15 gives, and does not round it
    - source: *results
      quantity: Mean age of females, broods 1979–1988
      printed: 5.7
      result: biology.age_at_maturity.table
      rows: sex == 'female' and 1979 <= brood_year <= 1988
      value: mean_age
      recorded: 5.76
      cause: missing input
      reason: its Table 15 gives the printed mean with brood 1979, which lacks an age and is left out here
    - source: *results
      quantity: Mean age of males, broods 2004–2013
      printed: 4.7
      result: biology.age_at_maturity.table
      rows: sex == 'male' and 2004 <= brood_year <= 2013
      value: mean_age
      recorded: 4.76
      cause: rounding
      reason: *cut
    - source: *results
      quantity: Mean age of females, broods 2004–2013
      printed: 5.3
      result: biology.age_at_maturity.table
      rows: sex == 'female' and 2004 <= brood_year <= 2013
      value: mean_age
      recorded: 5.38
      cause: rounding
      reason: *cut
    - source: Winther et al. (2021), Table 11
      quantity: Mean length of males, 1984–2020 (mm)
      printed: 738
      result: biology.length_frequencies.overall
      rows: sex == 'male'
      value: mean_length
      recorded: 743
      cause: missing input
      reason: &classes >-
        only 50 mm classes are printed. Their midpoints run high in every year, as they would if
        lengths were recorded to the centimetre
    - source: Winther et al. (2021), Table 11
      quantity: Mean length of females, 1984–2020 (mm)
      printed: 821
      result: biology.length_frequencies.overall
      rows: sex == 'female'
      value: mean_length
      recorded: 827
      cause: missing input
      reason: *classes
    - source: Winther et al. (2021), Figures 11–15
      quantity: Run-timing dates
      reason: daily catches, effort and carcass counts are not printed

  expansions:
    - source: Winther et al. (2021), Table 16
      quantity: Clipped fish by reach and sex (cells)
      printed: 139
      result: clips_by_stratum
      against: winther2021_table16
      keys: [year, stratum]
      differences: [clips - printed_clips]
      within: 0.6  # the printed escapements are rounded, which can tip a cell over a half
    - source: &table17 Winther et al. (2021), Table 17
      quantity: Hatchery fish by return year, 1985–2020 (years within one fish)
      printed: 36
      result: expansions.hatchery.by_year
      against: winther2021_table17
      keys: [year]
      differences: &hatchery [hatchery - printed_hatchery]
      within: 1
      recorded: 28
      cause: source’s error
      reason: &releases >-
        the report takes each code’s brood year and release from its Appendix 4, which disagrees
        with Appendix 3, the list of releases used here. The next row follows Appendix 4
    - source: *table17
      quantity: The same, with the releases of Appendix 4
      printed: 36
      result: hatchery_from_printed winther2021_appendix4 year
      against: winther2021_table17
      keys: [year]
      differences: *hatchery
      within: 1
      recorded: 35
      cause: source’s error
      reason: the table prints 193 fish for 1996, where its Appendix 4 and Table 20 have 211
    - source: &table20 Winther et al. (2021), Table 20
      quantity: Hatchery fish by brood and age (cells within one fish)
      printed: 99
      result: expansions.hatchery.by_age
      against: winther2021_table20
      keys: [brood_year, age]
      differences: *hatchery
      within: 1
      recorded: 86
      cause: source’s error
      reason: *releases
    - source: *table20
      quantity: The same, with the releases of Appendix 4
      printed: 99
      result: hatchery_from_printed winther2021_appendix4 brood_year age
      against: winther2021_table20
      keys: [brood_year, age]
      differences: *hatchery
      within: 1
    - source: *results
      quantity: Mean hatchery share of the escapement, 1985–2020 (%)
      printed: 5.0
      result: expansions.hatchery.by_year
      value: 100 * phos
    - source: *table17
      quantity: Proportionate natural influence in 2018 (%)
      printed: 85.4
      result: expansions.hatchery.by_year
      rows: year == 2018
      value: 100 * pni
      recorded: 86.6
      cause: source’s error
      reason: >-
        in every year the printed value is the table’s pNOS / (pNOB + pHOS), and not the stated
        pNOB / (pNOB + pHOS)

  cohort:
    - source: *results
      quantity: Mean exploitation, broods 1984–2013 (%)
      printed: 45
      result: cohort.implied_exploitation.table
      rows: 1984 <= brood_year <= 2013
      value: 100 * exploitation_rate
      recorded: 42.1
      cause: missing input
      reason: &young only the rates of ages 4 to 6 are printed, so deaths at age 3 are not counted
    - source: *results
      quantity: Exploitation of brood 2004 (%)
      printed: 31
      result: cohort.implied_exploitation.table
      rows: brood_year == 2004
      value: 100 * exploitation_rate
      recorded: 29
      cause: missing input
      reason: *young
    - source: *results
      quantity: Exploitation of brood 1989 (%)
      printed: 69
      result: cohort.implied_exploitation.table
      rows: brood_year == 1989
      value: 100 * exploitation_rate
      recorded: 51.6
      cause: missing input
      reason: >-
        this brood’s own terminal rates at ages 4 and 5 are not printed. Where no fry tag reached
        the escapement, Appendix 6 has the fill values 0.2612, 0.2844 and 0.287. Deaths at age 3
        are not counted either
    - source: *results
      quantity: Mean survival to age 3 (%)
      printed: 0.7
      reason: the catch by brood and age is not printed
    - source: &appendix6 Winther et al. (2021), Appendix 6
      quantity: Adult equivalence at ages 4 and 5, from maturation (cells)
      printed: 69
      result: equivalents_from_maturation
      rows: age < 6
      differences: [implied - aeq]
      within: 0.0001  # the maturation rates are themselves rounded
      recorded: 65
      cause: source’s error
      reason: >-
        values of broods 1979, 1983 and 1999 contradict the printed maturation rates, and one of
        1982 is off in the last digit

  # A cell may be out by 3 fish plus 0.2%, which the rounding of the printed inputs allows.
  production:
    - source: *appendix6
      quantity: Ocean deaths from the printed mature run (cells)
      printed: 105
      result: ocean_deaths_from_printed winther2021_appendix6
      differences: [(deaths - ocean_mortality_aeq) / (3 + 0.002 * ocean_mortality_aeq)]
      within: 1
    - source: *appendix6
      quantity: Recruits from escapement and ages, with hatchery fish deducted twice as there (cells)
      printed: 105
      result: production.brood_table.by_age
      against: winther2021_appendix6
      keys: [brood_year, age]
      differences: [(recruits - hatchery - printed_recruits) / (3 + 0.002 * printed_recruits)]
      within: 1
      recorded: 78
      cause: unexplained
      reason: >-
        in most of these cells the report’s two deductions differ from each other or from its tag
        tables. Others lack a hatchery estimate (1984), or rest on the ages that Table 14 does not
        take from its samples

  goals:
    # Table 27 cuts numbers of fish off, and does not round them.
    - source: &table27 Winther et al. (2021), Table 27
      quantity: Smsy
      printed: 5214
      tolerance: 1
      result: curve ricker
      rows: &s_msy quantity == 's_msy'
      value: estimate
    - source: *table27
      quantity: Sgen
      printed: 1187
      tolerance: 1
      result: curve ricker
      rows: quantity == 's_gen'
      value: estimate
    - source: *table27
      quantity: Other maximum likelihood estimates (cells)
      printed: 8
      result: curve ricker
      against: winther2021_table27
      keys: [quantity]
      differences: [(estimate - printed_estimate) / printed_tolerance]
      within: 1
    - source: *table27
      quantity: Smsy, posterior median (within 1%)
      printed: 5315
      tolerance: 53
      result: curve ricker_bayes
      rows: *s_msy
      value: estimate
    - source: *table27
      quantity: Smsy, lower limit (within 2%)
      printed: 4394
      tolerance: 87
      result: curve ricker_bayes
      rows: *s_msy
      value: lower
    - source: *table27
      quantity: Smsy, upper limit (within 2%)
      printed: 7512
      tolerance: 150
      result: curve ricker_bayes
      rows: *s_msy
      value: upper
    - source: &table26 Winther et al. (2021), Table 26
      quantity: AIC, Ricker
      printed: 54.467
      result: curve ricker
      rows: &aic quantity == 'aic'
      value: estimate
    - source: *table26
      quantity: AIC, time-varying
      printed: 59.197
      result: curve ricker_time_varying
      rows: *aic
      value: estimate
    - source: *table26
      quantity: AIC, autocorrelated
      printed: 56.385
      tolerance: 0.0005
      result: curve ricker_ar1
      rows: *aic
      value: estimate
      recorded: 56.3245
      cause: source’s error
      reason: its equation is a moving average, and not the autoregression that is fitted here
    - source: Winther et al. (2021), Appendix 7
      quantity: Yearly α and benchmarks (cells)
      printed: 240
      result: goals.yearly.table
      against: winther2021_appendix7
      keys: [brood_year]
      differences:
        - 1000 * (alpha - printed_alpha)
        - 1000 * (u_msy - printed_u_msy)
        - 1000 * (u_85_msy - printed_u_85_msy)
        - s_msy - printed_s_msy
        - s_eq - printed_s_eq
        - s_gen - printed_s_gen
        - s_85_msy - printed_s_85_msy
        - s_25_msy - printed_s_25_msy
      within: 0.5
