# Where trapping begins: a droplet and a wall, over Pe and the viscosity ratio.
name: regimes_viscosity
sweep:
  pe: [5, 6, 8, 10, 15, 20, 25, 28, 30, 32, 34, 36, 38, 40, 45, 50, 60, 80, 100]
  viscosity_ratio: [0, 0.03, 0.1, 0.3, 1, 3, 10, 100, 1000]
  geometry: wall
tolerance: 3e-3
