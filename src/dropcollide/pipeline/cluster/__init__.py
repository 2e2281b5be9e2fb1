"""Dask clusters: on this machine, already running, or in a batch system's queue."""
