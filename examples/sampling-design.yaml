# The standard errors to expect from six sampling schedules, and the best 14 days.
process: sampling-design
inputs:
  preset: daphnia-magna
  search: {count: 14}
