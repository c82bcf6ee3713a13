# How warming and copepod mortality together set next winter's Acartia.
process: sweep
inputs:
  model:
    process: stage-ode
    inputs: {preset: acartia-13}
  grid:
    temperature.offset: [-1, 0, 1, 2, 3]
    parameters.copepod_mortality.scale: [0.9, 1.0, 1.1]
  columns: [copepods]
  rows: last
