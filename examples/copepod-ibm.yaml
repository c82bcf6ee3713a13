# Two years of breeding and diapause from overwintering animals, in synthetic seasonal water.
process: copepod-ibm
inputs:
  species: calanus-finmarchicus
  start: "2006-01-01"
  days: 730
  temperature: {kind: seasonal, mean: 4.5, amplitude: 5.5, phase: -50}
  chlorophyll: 2.5
  initial: {diapause: 5000}
  mortality: {egg: 0.42, N1: 0.1, N2: 0.1, N3: 0.1, N4: 0.1, N5: 0.1, N6: 0.1,
              C1: 0.05, C2: 0.05, C3: 0.05, C4: 0.05, C5: 0.05, adult: 0.05}
  reproduction: true
  diapause: {entry: "06-10", exit: "02-19", exit_spread: 45, fraction: 0.8, mortality: 0.004}
  max_rows: 50000
  seed: 1
