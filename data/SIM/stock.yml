# SIMULATED DATA, but for any table listed under sources. The truth is in truth/. Made by
#   chinook simulate --seed 1 --years 36 --tagged 200000 --spawners 8000
# Only format, code and name are required. The data dictionary describes every setting.

# Version of the folder's layout.
format: 1

# Short name, used on the command line and for the folder of results.
code: SIM

# Name printed in the report.
name: Simulated River Chinook

# Where the tables came from: own, published, reconstructed or simulated.
origin: simulated

# Youngest and oldest ages in the cohort analysis (return year less brood year).
first_age: 2
last_age: 6

# Last return year with data.
last_year: 2010

# Share of the cohort that dies naturally at each age, youngest first.
natural_mortality: [0.4, 0.3, 0.2, 0.1, 0.1]

# Cohort analysis: how incidental mortality is estimated.
cohort:
  incidental_method: calendar_year

# Settings for aggregate.
aggregate:
  name: the simulated aggregate

# Tables whose origin differs from the one above.
sources:
  ageing_error:
    origin: published
    citation: Korman et al. (2011), Table 3
    note: Real South Thompson fish; the prior is from McNicol and MacLellan (2010).

# Base period: its years, and the inputs of each procedure.
base_period:
  years: [1979, 1982]
  broods: [1976, 1977, 1978]
  out_of_base_broods: [1986, 1987, 1988, 1989]

# Settings for calibration.
calibration:
  adopt: [escapement]
  fill_from: Tower counts

# Settings for rapid status.
rapid_status:
  series: conservation_unit

# Settings for forecast.
forecast:
  abundance: escapement

# Settings for pseudo recoveries.
pseudo_recoveries:
  unsampled_escapement: [1975, 1976]
  reference_age: 4

# Stock-recruit models and the escapement goal.
recruitment:
  model: ricker_survival
  covariates:
    survival:
      transform: log
      label: marine survival
  broodstock_in_escapement: true
