"""Write `simulated-track.csv`: a solved collision, as a camera with some noise would record it."""

from pathlib import Path

import numpy as np

import dropcollide

PE, ANGLE, VISCOSITY_RATIO = 10, 40, 36
RADIUS, DIFFUSIVITY = 25, 100  # µm and µm²/s
FRAME_TIME, NOISE, ORIGIN = 1.0, 1.0, (80, 35)  # s, µm and µm
HIGHEST = 9  # radii from the wall, at the edge of the image
LOST = 0.05  # the share of the frames in which the droplet is missed

run = dropcollide.collide(PE, VISCOSITY_RATIO, angle=ANGLE, tolerance=1e-4)
seconds = run.time.values * RADIUS**2 / (PE * DIFFUSIVITY)
frames = np.arange(0, seconds[-1], FRAME_TIME)
x, z = (np.interp(frames, seconds, run[name]) for name in "xz")

random = np.random.default_rng(0)
seen = (z < HIGHEST) & (random.random(frames.size) > LOST)
places = np.column_stack([x[seen] - x[seen][0], z[seen]]) * RADIUS + ORIGIN
places += random.normal(0, NOISE, places.shape)
np.savetxt(
    Path(__file__).with_name("simulated-track.csv"),
    np.column_stack([frames[seen] - frames[seen][0], places]),
    fmt="%.1f",
    delimiter=",",
    comments="",
    header=f"# Simulated by make_track.py and not measured: Pe = {PE} at {ANGLE} degrees "
    f"with {NOISE:g} um of noise\ntime (s),x (um),z (um)",
)
