# Published values that belong to no stock here. docs/verifying.md describes the keys.
values:
  aggregate:
    - source: Korman et al. (2011), Table 5
      quantity: Bayesian and analytic escapement of the South Thompson aggregate, 2004–2006
      reason: &strata the strata, catches, genetic sample sizes and tag sampling rates are not printed
    - source: Korman et al. (2011), Table 5
      quantity: Bayesian and analytic terminal run of the West Coast Vancouver Island aggregate, 2003–2006
      reason: *strata
