# The order of the manuscript. A file is a notebook or a plain page in book/.
# The part captioned EACH STOCK repeats for every stock, with the chapters that its data allow.
# A chapter or section that says <!-- appendix --> prints under Appendices instead.
format: jb-book
root: book/index
parts:
  - numbered: true
    chapters:
      - file: book/introduction
      - file: book/methods
  - caption: EACH STOCK
    numbered: true
    chapters:
      - file: book/overview
      - file: book/calibration
      - file: book/mark_recapture
      - file: book/surveys
      - file: book/sampling_bias
      - file: book/aggregate
      - file: book/biology
      - file: book/expansions
      - file: book/pseudo_recoveries
      - file: book/cohort
      - file: book/cohort_uncertainty
      - file: book/base_period
      - file: book/production
      - file: book/goals
      - file: book/rapid_status
      - file: book/advice
      - file: book/forecast
  - caption: Across stocks
    numbered: true
    chapters:
      - file: book/comparisons
  - caption: Revisions
    numbered: true
    chapters:
      - file: book/changes
  - chapters:
      - file: book/references
  - caption: Appendices
    numbered: true
    chapters:
      - file: book/data_sources
      - file: book/reproduction
      - file: book/build_record
  - chapters:
      - file: book/exhibits
