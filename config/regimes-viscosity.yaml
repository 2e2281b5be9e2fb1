# yaml-language-server: $schema=campaign.schema.json
# Where trapping begins: a droplet and a wall, over Pe and the viscosity ratio.
name: regimes-viscosity
sweep:
  pe: [5, 6, 8, 10, 15, 20, 24, 26, 28, 30, 32, 34, 36, 38, 40, 42, 44, 46, 48, 50, 60, 80, 100]
  viscosity_ratio: [0, 0.03, 0.1, 0.3, 0.5, 1, 2, 3, 10, 100, 1000]
  geometry: wall
tolerance: 3e-3
