# yaml-language-server: $schema=campaign.schema.json
# Makes the law of twins in the package: copy its law.json to src/dropcollide/analysis/scattering/pair.json.
# For a law of your own droplets, change pe, and add viscosity_ratio.
name: pair-law
tolerance: 1e-2

sweep:
  geometry: pair
  pe: 8
  # The edge between bouncing off the other's wake and crossing it moves fastest from 40° to 60°.
  angle: [0, 5, 10, 15, 20, 25, 30, 35, 40, 42.5, 45, 47.5, 50, 52.5, 55, 57.5, 60, 65, 70, 75, 80]
  # Twins reach the reference gap if their offset is under 22.
  offset: [0, 0.1, 0.2, 0.4, 0.8, 1.4, 2.2, 3.2, 4.5, 6, 8, 10, 12, 14, 16, 18, 19.5, 20.5, 21.3, 21.8]

# Left out of the law, to measure its error.
supplement:
  - geometry: pair
    pe: 8
    angle: [6, 24, 44, 66]
    offset: [0.6, 2.7, 7, 13, 18.7]
