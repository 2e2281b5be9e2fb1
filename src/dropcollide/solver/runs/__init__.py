"""A run as an `xarray.Dataset`, and its fields rebuilt from that."""
