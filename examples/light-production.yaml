# Production down to 5 m, where light at the surface is bright enough to inhibit it.
process: light-production
inputs:
  preset: steele
  depth: 5
