# Five hundred years that Chesapeake Bay might have had, with the temperature noise of King (2014).
process: plankton-sde
inputs:
  preset: pz-cannibal
  sigma: 1.5
  paths: 500
  seed: 1
