# Where Acartia tonsa grows, which rates matter most, and how a year turns out if the slope of
# copepod mortality is a little lower or higher. The bounds are illustrative.
process: stage-analysis
inputs:
  preset: acartia-13
  temperatures: [5, 10, 15, 20, 25]
  mortality_bounds:
    copepod_mortality: {low: 0.036, high: 0.046, mean_temperature: 18}
