# yaml-language-server: $schema=campaign.schema.json
# Two droplets of different size. Pe belongs to the smaller; the larger has Pe × size_ratio².
name: regimes-size
sweep:
  pe: [5, 6, 7, 8, 9, 10, 11, 12, 14, 16, 18, 20, 22, 25]
  size_ratio: {start: 1, stop: 2, step: 0.1}
  geometry: pair
tolerance: 3e-3
