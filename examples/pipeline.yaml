# Two runs, the second driven by the first one's temperature plus two degrees.
process: pipeline
inputs:
  steps:
    today:
      process: stage-ode
      inputs: {preset: acartia-13}
    warmer:
      process: stage-ode
      inputs:
        preset: acartia-13
        temperature:
          kind: series
          table: {step: today, output: series}
          column: temperature
          offset: 2
