# Estimate q and c1 of the Daphnia model from two replicates of synthetic counts.
# They come from q = 156.8398 and c1 = 0.0185. For real data, see fit-chesapeake.yaml.
process: fit
inputs:
  model:
    process: age-pde
    inputs: {preset: daphnia-magna-replicate-2, days: 70, dt: 0.125}
  observations:
    data:
      replicate: [synthetic-1, synthetic-1, synthetic-1, synthetic-1, synthetic-1, synthetic-1,
        synthetic-1, synthetic-1, synthetic-1, synthetic-1, synthetic-1, synthetic-1, synthetic-1,
        synthetic-1, synthetic-2, synthetic-2, synthetic-2, synthetic-2, synthetic-2, synthetic-2,
        synthetic-2, synthetic-2, synthetic-2, synthetic-2, synthetic-2, synthetic-2, synthetic-2,
        synthetic-2]
      time: [4, 7, 9, 11, 14, 16, 18, 21, 28, 35, 42, 49, 56, 70, 4, 7, 9, 11, 14, 16, 18,
        21, 28, 35, 42, 49, 56, 70]
      small: [55, 107, 92, 69, 538, 715, 469, 134, 18, 11, 12, 15, 9, 17, 54, 98, 118, 71,
        495, 778, 508, 135, 13, 2, 12, 13, 7, 14]
      large: [0, 57, 95, 114, 117, 209, 297, 275, 179, 150, 92, 87, 94, 72, 4, 39, 93, 118,
        127, 206, 304, 289, 167, 128, 133, 104, 107, 65]
  estimate:
    parameters.q: {low: 10, high: 1000}
    parameters.c1: {low: 0.001, high: 0.1}
  gamma: {small: 0.5, large: 0}
