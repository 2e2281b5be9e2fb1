# yaml-language-server: $schema=campaign.schema.json
# Two droplets, or a droplet and a fixed sphere, that meet off their line of centres.
name: scattering
tolerance: 3e-3

sweep:
  geometry: [pair, sphere]
  pe: [6, 9, 14, 21, 30]
  angle: [0, 30]  # the sphere has no use for it
  offset: [0, 0.1, 0.25, 0.5, 1, 1.5, 2, 3, 4, 6, 10, 24]

supplement:
  # Unequal droplets, for which the offset's sign matters once there is an angle.
  - geometry: pair
    pe: 9
    size_ratio: 1.5
    angle: [0, 30]
    offset: [-6, -4, -2, -1, -0.3, 0, 0.3, 1, 2, 4, 6]
  # A large sphere holds a fast droplet in orbit.
  - geometry: sphere
    pe: 30
    size_ratio: 100
    offset: 50
  # Left out of the laws, to measure their errors.
  - geometry: [pair, sphere]
    pe: [7.5, 17]
    angle: [0, 30]
    offset: [0.7, 2.5, 5]
