# A droplet and a fixed sphere, from a bead of half its radius to what is almost a wall.
name: regimes_curvature
sweep:
  pe: [5, 6, 7, 8, 10, 12, 16, 20, 25, 30, 40]
  size_ratio: [0.5, 0.7, 1, 1.5, 2, 3, 5, 10, 100]
  geometry: sphere
tolerance: 1e-2
