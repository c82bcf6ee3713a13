# Mortality lines for Acartia tonsa from ten samples of live animals. The counts are synthetic.
process: mortality-regression
inputs:
  preset: acartia-13
  seed: 1
  observations:
    data:
      temperature: [12, 14, 16, 18, 20, 22, 24, 26, 27, 28]
      NI: [1010, 1480, 2210, 2690, 3920, 4280, 5530, 5870, 5410, 4650]
      NII: [905, 1160, 1650, 1810, 2720, 2790, 3660, 3750, 3530, 2920]
      CII: [590, 820, 930, 1240, 1510, 1980, 2140, 2260, 2010, 1630]
      adult: [95, 135, 180, 255, 370, 505, 640, 710, 680, 555]
