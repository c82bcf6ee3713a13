# How each size class of Daphnia responds to q and c1 through time.
# For Sobol indices, add `method: sobol` and give each parameter a {low, high} range.
process: sensitivity
inputs:
  model:
    process: age-pde
    inputs: {preset: daphnia-magna}
  parameters: [parameters.q, parameters.c1]
  observables: [small, large, total]
