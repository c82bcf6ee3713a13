# Mortality from three synthetic spring tows, then a cohort of copepodites that dies at those rates.
process: pipeline
inputs:
  steps:
    survey:
      process: vertical-mortality
      inputs:
        preset: calanus-finmarchicus
        observations:
          data:
            CI: [6400, 5100, 7900]
            CII: [4900, 4300, 5200]
            CIII: [3800, 2600, 4100]
            CIV: [2000, 2200, 2500]
            CV: [1400, 1100, 1900]
            female: [2900, 1800, 2400]
        temperature: 5
        chlorophyll: 1.7
    cohort:
      process: copepod-ibm
      inputs:
        species: calanus-finmarchicus
        days: 90
        temperature: 5
        chlorophyll: 1.7
        initial: {C1: 20000}
        mortality_table: {step: survey, output: stages}
        seed: 1
