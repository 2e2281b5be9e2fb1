# yaml-language-server: $schema=campaign.schema.json
# The results of Lippera, Morozov, Benzaquen and Michelin (arXiv:1912.04621). `make` runs this.
name: paper

sweep:
  pe: {start: 6, stop: 20, step: 1}
  viscosity_ratio: [1/36, 1]
  geometry: [wall, pair]

supplement:
  # An isolated droplet, pushed and released, to compare with the recovery after a rebound.
  - pe: [6, 20]
    protocol: release
    start_gap: 1000
  # Near the onset of swimming, to compare with the asymptotic theory.
  - pe: &onset [4.05, 4.1, 4.2, 4.35, 4.5, 4.75, 5, 5.5]
    geometry: [wall, pair]
  - pe: *onset
    viscosity_ratio: 1/36
  # Off the axis, to show where the head-on result holds for a real droplet.
  - pe: [6, 8, 12, 20]
    angle: [0.001, 1, 30]
  - pe: 30
    angle: [0, 0.001, 30]
  # With weight, to show how little of it undoes a rebound.
  - pe: 8
    angle: 30
    settling: 0.02
