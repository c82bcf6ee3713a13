# Mortality by season from six synthetic tows, with bootstrap intervals.
process: vertical-mortality
inputs:
  preset: calanus-finmarchicus
  observations:
    data:
      date: ["2006-04-22", "2006-04-27", "2006-05-02", "2006-07-25", "2006-07-28", "2006-07-31"]
      CI: [6400, 5100, 7900, 2100, 0, 1500]
      CII: [4900, 4300, 5200, 1900, 900, 1100]
      CIII: [3800, 2600, 4100, 1500, 1000, 1200]
      CIV: [2000, 2200, 2500, 1700, 1100, null]
      CV: [1400, 1100, 1900, 2600, 1500, 2300]
      female: [2900, 1800, 2400, 500, 350, 610]
      temperature: [5.1, 4.6, 5.4, 11.8, 12.3, 11.1]
      chlorophyll: [1.45, 2.1, 1.7, 0.5, 0.4, 0.6]
  blanks: missing
  group_by: [season]
  bootstrap: 1000
  duration_cv: 0.1
  seed: 1
