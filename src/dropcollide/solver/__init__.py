"""The numerical core. It imports no Dask, Zarr, Snakemake, xarray or matplotlib."""
