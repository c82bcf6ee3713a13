# A laboratory culture that meets a five-day pulse of toxicant on day 120.
process: cladoceran-dde
inputs:
  preset: lab-constant
  stress:
    kind: series
    table:
      data:
        day: [0, 120, 125, 365]
        toxicant: [0, 12, 0, 0]
    column: toxicant
    interpolation: previous
