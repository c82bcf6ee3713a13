# Thirteen stages of Acartia tonsa as six classes. The output `scenario` runs in stage-ode as it is.
process: stage-condense
inputs:
  preset: acartia-13
  groups:
    egg: [egg]
    NI: [N1, N2, N3]
    NII: [N4, N5, N6]
    CI: [C1, C2, C3]
    CII: [C4, C5]
    adult: [adult]
  bounds:
    parameters.NI_development.deviation: {low: 1.0, high: 1.3}
