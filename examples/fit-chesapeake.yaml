# Fit phytoplankton and cannibal zooplankton to real observations from Chesapeake Bay.
#
# The data are the Chesapeake Bay Program's, as converted to biomass in Tables A.1 and A.2 of
# King, C. (2014), Nonlinear Models of Zooplankton Communities, College of William and Mary.
# P is 38 samples from 2000, and Z is monthly means over 2000-2002, so they fall on different days.
# Their times are days of the year, so the run starts on 1 January, which puts summer in July.
#
# The `baseline` columns of `summary`, `observables` and `curves` are the published parameters.
# Read the notices too: these data settle the carrying capacity, but not the grazing by fish.
process: fit
inputs:
  model:
    process: plankton-ode
    inputs: {preset: pz-cannibal, start: "2000-01-01"}
  method: log
  estimate:
    parameters.K.low: {low: 0.01, high: 5, log: true}
    parameters.K.high: {low: 0.3, high: 30, log: true}
    parameters.gamma.high: {low: 0.1, high: 50, log: true}
    parameters.g: {low: 0.1, high: 10, log: true}
  profile: true
  observations:
    units: {P: mg L-1, Z: mg L-1}
    data:
      time: [
        12, 19, 32, 39, 47, 53, 54, 67, 76, 89, 104, 115, 117, 130, 132, 144, 147, 158, 164, 172,
        187, 196, 200, 220, 221, 235, 237, 258, 269, 273, 284, 298, 312, 321, 333, 341, 348, 349,
        15, 45, 75, 105, 135, 165, 195, 225, 255, 285, 315, 345
      ]
      P: [
        0.397743313, 0.8600254682, 0.5111397695, 0.6553646326, 0.7447532962, 0.3277020758,
        0.3594423693, 3.648309749, 0.2165858805, 0.4719253896, 0.783696934, 1.647043722,
        0.6233190573, 1.47688918, 0.4535744615, 0.5629005326, 0.1987690721, 1.3916321, 0.3745450645,
        1.348665771, 1.887869968, 0.7403359089, 6.171838117, 0.3098471799, 1.155309049, 11.52763205,
        0.2035418994, 0.9113419987, 0.9341463973, 1.258085071, 0.2243664086, 3.465217802,
        0.2782209264, 0.1371734286, 2.666820833, 0.3022513362, 2.065213408, 0.1379906322, null,
        null, null, null, null, null, null, null, null, null, null, null
      ]
      Z: [
        null, null, null, null, null, null, null, null, null, null, null, null, null, null, null,
        null, null, null, null, null, null, null, null, null, null, null, null, null, null, null,
        null, null, null, null, null, null, null, null, 0.0035062, 0.0032194, 0.0027213, 0.0128653,
        0.0027189, 0.0016145, 0.0109381, 0.0051234, 0.0181035, 0.0170578, 0.0130936, 0.0027154
      ]
