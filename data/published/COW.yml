# Published values for Cowichan. docs/verifying.md describes the keys.
author: Tompkins
last_year: 2004
values:
  expansions:
    - source: Tompkins et al. (2005), Appendix 4
      quantity: Tags read per 100 fish (cells)
      printed: 38
      result: expansions.tag_rates.table
      against: tompkins2005_appendix4
      keys: [year, stratum]
      differences: [100 * rate - printed_percent]
      within: 0.005

  cohort:
    - source: Tompkins et al. (2005), Appendix 6
      quantity: Mean mortality distribution, 1995–2004 (cells)
      printed: 11
      result: mean_shares 1995 2004
      against: tompkins2005_appendix06_means
      keys: [group]
      differences: [100 * share - printed_percent]
      within: 0.01
    - source: Tompkins et al. (2005), Figure 6
      quantity: Exploitation of brood 1985
      printed: 0.88
      reason: the catch by brood and age is not printed

  production:
    - source: Tompkins et al. (2005), Table 1
      quantity: Adult terminal run (years)
      printed: 24
      result: production.terminal_run.table
      against: tompkins2005_table1
      keys: [year]
      differences: [adults - printed_adults]
      recorded: 23
      cause: source’s error
      reason: the table prints 8,100 for 1991, but its parts add up to the 7,658 of its Appendix 4
    - source: Tompkins et al. (2005), Appendix 9
      quantity: Wild smolt index, within the rounding of survival (broods)
      printed: 14
      result: production.smolt_index.table
      against: tompkins2005_appendix9
      keys: [brood_year]
      differences: [recruits / smolts - recruits / printed_wild_smolts]
      within: 0.00005
    - source: Tompkins et al. (2005), Appendix 10
      quantity: Egg-to-fry survival (broods)
      printed: 11
      result: production.egg_to_fry.table
      against: tompkins2005_appendix10
      keys: [brood_year]
      differences: [100 * survival - printed_egg_to_fry_percent]
      within: 0.005
      recorded: 8
      cause: rounding
      reason: the percentage of females is printed rounded, which moves the survival of 1999–2001
    - source: Tompkins et al. (2005), Appendix 7
      quantity: Adult production by brood
      reason: maturation, exploitation and hatchery returns by age are not printed

  goals:
    - source: &results Tompkins et al. (2005), Results
      quantity: Smsy, preferred model
      printed: 6514
      tolerance: 2
      result: curve ricker_survival
      rows: &s_msy quantity == 's_msy'
      value: estimate
    - source: *results
      quantity: Umsy, preferred model
      printed: 0.69
      result: curve ricker_survival
      rows: quantity == 'u_msy'
      value: estimate
    - source: *results
      quantity: σ, preferred model
      printed: 0.41
      result: curve ricker_survival
      rows: quantity == 'sigma'
      value: estimate
      recorded: 0.639
      cause: source’s error
      reason: the printed value is the variance
    - source: *results
      quantity: Smsy, lower limit (within 1%)
      printed: 4159
      tolerance: 41
      result: curve ricker_survival
      rows: *s_msy
      value: lower
    - source: *results
      quantity: Smsy, upper limit (within 3%)
      printed: 14962
      tolerance: 448
      result: curve ricker_survival
      rows: *s_msy
      value: upper
      recorded: 16700
      cause: missing input
      reason: >-
        the report’s own 1,000 random draws cannot be repeated, and with so few this limit moves by
        thousands of fish from run to run. Far more are taken here
    - source: *results
      quantity: Smsy, Ricker
      printed: 4763
      tolerance: 1
      result: curve ricker
      rows: *s_msy
      value: estimate
    - source: *results
      quantity: Smsy, Ricker, all broods
      printed: 3724
      tolerance: 1
      result: curve ricker all
      rows: *s_msy
      value: estimate
    - source: *results
      quantity: Smsy, survival, all broods
      printed: 5127
      tolerance: 1
      result: curve ricker_survival all
      rows: *s_msy
      value: estimate
    - source: *results
      quantity: Smsy, smolts
      printed: 13981
      tolerance: 1
      result: curve ricker_smolt
      rows: *s_msy
      value: estimate
    - source: *results
      quantity: Smsy, hatchery share
      printed: 20903
      tolerance: 1
      result: curve ricker_hatchery_share
      rows: *s_msy
      value: estimate
      recorded: 18865
      cause: source’s error
      reason: >-
        both printed fits follow if the shares of broods 1983 and 1985 were other than the printed
        0.0436 and 0.1681. That is an inference from the fits, so the printed shares are kept
    - source: *results
      quantity: Smsy, hatchery share, all broods
      printed: 5281
      tolerance: 1
      result: curve ricker_hatchery_share all
      rows: *s_msy
      value: estimate
      recorded: 5245
      cause: source’s error
      reason: as for the last row
