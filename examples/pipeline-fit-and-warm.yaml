# Fit copepod mortality to synthetic monthly counts, then project the fitted model under +2 °C.
process: pipeline
inputs:
  steps:
    fit:
      process: fit
      inputs:
        model: {process: stage-ode, inputs: {preset: acartia-13}}
        observations:
          data:
            time: [30, 60, 90, 120, 150, 180, 210, 240, 270, 300, 330, 360]
            copepods: [802, 204, 75, 106, 269, 357, 680, 616, 188, 92, 134, 185]
        estimate:
          parameters.copepod_mortality.scale: {low: 0.8, high: 1.2}
        method: log
    warmer:
      process: stage-ode
      base: {step: fit, output: scenario}
      inputs: {temperature.offset: 2}
