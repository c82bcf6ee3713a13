# Logistic growth at two food levels, with the data choosing what varies between animals.
# The lengths are synthetic.
process: growth-fit
inputs:
  observations:
    data:
      group: [synthetic-control, synthetic-control, synthetic-control, synthetic-control,
        synthetic-control, synthetic-control, synthetic-control, synthetic-control, synthetic-control,
        synthetic-control, synthetic-control, synthetic-control, synthetic-control, synthetic-control,
        synthetic-control, synthetic-control, synthetic-control, synthetic-control, synthetic-control,
        synthetic-control, synthetic-control, synthetic-control, synthetic-control, synthetic-control,
        synthetic-low, synthetic-low, synthetic-low, synthetic-low, synthetic-low, synthetic-low,
        synthetic-low, synthetic-low, synthetic-low, synthetic-low, synthetic-low, synthetic-low,
        synthetic-low, synthetic-low, synthetic-low, synthetic-low, synthetic-low, synthetic-low,
        synthetic-low, synthetic-low, synthetic-low, synthetic-low, synthetic-low, synthetic-low]
      individual: [1, 1, 1, 1, 1, 1, 2, 2, 2, 2, 2, 2, 3, 3, 3, 3, 3, 3, 4, 4, 4, 4, 4, 4,
        1, 1, 1, 1, 1, 1, 2, 2, 2, 2, 2, 2, 3, 3, 3, 3, 3, 3, 4, 4, 4, 4, 4, 4]
      time: [0, 2, 4, 7, 10, 14, 0, 2, 4, 7, 10, 14, 0, 2, 4, 7, 10, 14, 0, 2, 4, 7, 10, 14,
        0, 2, 4, 7, 10, 14, 0, 2, 4, 7, 10, 14, 0, 2, 4, 7, 10, 14, 0, 2, 4, 7, 10, 14]
      length: [0.94, 1.38, 2.14, 2.96, 3.49, 3.87, 0.87, 1.47, 2.15, 2.98, 3.54, 3.74, 0.86,
        1.36, 2.0, 2.85, 3.43, 3.7, 0.88, 1.36, 2.07, 2.95, 3.49, 3.68, 0.78, 1.3, 1.69, 2.33,
        2.82, 2.85, 0.89, 1.32, 1.87, 2.54, 2.96, 3.12, 0.85, 1.27, 1.79, 2.35, 2.79, 2.83,
        0.83, 1.21, 1.87, 2.22, 2.66, 2.83]
    units: {length: mm}
