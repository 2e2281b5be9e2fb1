# Two droplets of different size. Pe belongs to the smaller; the larger has Pe × size_ratio².
name: regimes_size
sweep:
  pe: [5, 6, 7, 8, 10, 12, 14, 16, 20, 25]
  size_ratio: [1, 1.05, 1.1, 1.2, 1.3, 1.4, 1.5, 1.75, 2]
  geometry: pair
tolerance: 1e-2
