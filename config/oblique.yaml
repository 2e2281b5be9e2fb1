# yaml-language-server: $schema=campaign.schema.json
# A droplet that meets a wall at an angle: it leaves, skips or glides.
name: oblique

sweep:
  pe: [6, 8, 12, 16, 20, 22, 25, 30]
  angle: [0, 0.001, 1, 2, 5, 15, 30, 45, 60, 80]

supplement:
  # The glide, which does not depend on the angle.
  - pe: [40, 50, 60]
    angle: 30
