# yaml-language-server: $schema=campaign.schema.json
# A droplet and a fixed sphere, from a bead of half its radius to what is almost a wall.
name: regimes-curvature
sweep:
  pe: {start: 6, stop: 40, step: 2}
  size_ratio: [0.5, 0.7, 0.85, 1, 1.25, 1.5, 2, 3, 5, 10, 100]
  geometry: sphere
tolerance: 3e-3
