# A small version of the return-map experiment of King (2014). The preset alone runs all of it:
# 13 values of sigma, 9 starts, 1000 paths from each, and 100,000 steps.
process: plankton-return-map
inputs:
  preset: pz-cannibal
  sigma: [1.5, 6]
  paths: 100
  dt: 0.02
  seed: 1
