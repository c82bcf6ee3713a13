# Daphnia magna for 102 days, with a stressor that cuts fecundity by 40 %.
process: age-pde
inputs:
  preset: daphnia-magna
  parameters:
    fecundity:
      scale: 0.6
