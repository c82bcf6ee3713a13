# A million Calanus finmarchicus eggs in Labrador Shelf water: how long do the survivors take?
process: stage-duration
inputs:
  preset: calanus-finmarchicus
  stage: egg
  temperature: -0.8
  mortality: 0.42
  seed: 1
