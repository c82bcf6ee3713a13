# A year of phytoplankton and cannibal zooplankton in Chesapeake Bay, with a daily temperature cycle.
process: plankton-ode
inputs:
  preset: pz-cannibal
  temperature:
    daily_amplitude: 3
