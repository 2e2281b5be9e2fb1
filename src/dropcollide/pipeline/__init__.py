"""From a campaign to its stores and tables, through Snakemake and Dask."""
