# yaml-language-server: $schema=campaign.schema.json
# A droplet with weight, and a rigid phoretic particle: they land on a wall, and rest or glide.
name: floor
protocol: steady

sweep:
  pe: [2, 2.5, 3, 3.5, 4, 5, 6, 8, 10, 12, 16, 20, 30]
  settling: &weights [0, 0.005, 0.02, 0.05, 0.1, 0.4]

supplement:
  # The rigid particle.
  - protocol: steady
    viscosity_ratio: 1000
    phoretic_share: 1
    pe: [2, 2.5, 3, 3.5, 4, 5, 6, 8, 10, 12, 16]
    settling: *weights
  # Landings, beside the weightless rebound.
  - pe: 8
    angle: 30
    settling: &landings [0, 0.005, 0.02, 0.1]
  - pe: 8
    angle: 30
    viscosity_ratio: 1000
    phoretic_share: 1
    settling: *landings
