# yaml-language-server: $schema=campaign.schema.json
# Makes the law in the package: copy its law.json to src/dropcollide/analysis/scattering/wall.json.
name: wall-law
tolerance: 3e-3

sweep:
  pe: [5, 5.5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21, 22, 23, 24, 26, 28, 30, 35, 40]
  # A collision multiplies a small tilt by up to 10,000, so these reach far down.
  angle: [0, 0.001, 0.0017, 0.003, 0.0055, 0.01, 0.017, 0.03, 0.055, 0.1, 0.2, 0.5, 1, 2, 3.5, 6, 10, 15, 22,
    30, 40, 50, 60, 70, 75, 80]

# Left out of the law, to measure its error.
supplement:
  - pe: [5.7, 6.6, 8.4, 10.5, 12.4, 14.6, 16.5, 18.4, 20.6, 23.5, 32]
    angle: [0.007, 0.075, 0.33, 1.4, 4.6, 12.5, 26, 45, 72.5]
