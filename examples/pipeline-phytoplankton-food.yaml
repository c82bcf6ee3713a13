# The phytoplankton of the P-Z model, as food for a cohort of Calanus. The pairing is illustrative.
process: pipeline
inputs:
  steps:
    bloom:
      process: plankton-ode
      inputs: {preset: pz-cannibal}
    cohort:
      process: copepod-ibm
      inputs:
        preset: calanus-lab
        days: 120
        food:
          kind: series
          table: {step: bloom, output: series}
          column: P
          # From mg/L of biomass to mg C/m³, assuming that a tenth of the biomass is carbon.
          scale: 100
        seed: 1
