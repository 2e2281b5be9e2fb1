"""All that knows Snakemake: which campaign it was given, its rules' inputs, and the executor."""
