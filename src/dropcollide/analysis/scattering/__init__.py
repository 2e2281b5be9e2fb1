"""The law of scattering: a campaign off the axis, condensed for simulations of many droplets."""
