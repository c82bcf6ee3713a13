# A year of Acartia tonsa in Chesapeake Bay, two degrees warmer than the published run.
process: stage-ode
inputs:
  preset: acartia-13
  temperature:
    offset: 2
