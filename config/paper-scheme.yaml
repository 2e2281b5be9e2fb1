# yaml-language-server: $schema=campaign.schema.json
# The slow cases: the paper's own discretisation, as a check on the fast solver.
#   dropcollide run config/paper-scheme.yaml
name: paper-scheme
method: paper

sweep:
  pe: [6, 8, 10, 13, 16, 20]
  geometry: [wall, pair]

supplement:
  # The same collisions from the fast solver. `make` has usually solved these already.
  - pe: [6, 8, 10, 13, 16, 20]
    geometry: [wall, pair]
  # The paper's validation: two droplets far apart, pushed from rest, reach the swimmer's speed.
  - pe: [6, 8, 10, 13, 16, 20]
    viscosity_ratio: 1/36
    geometry: pair
    method: paper
    protocol: release
    start_gap: 48
