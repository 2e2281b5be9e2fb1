executor: dropcollide
cores: all
keep-going: true

# A campaign has a lock of its own, which a killed process cannot leave behind.
nolock: true
rerun-incomplete: true

# What is out of date is found from the stores, so Snakemake needs no record of its own.
rerun-triggers: [mtime]
drop-metadata: true

# The defaults schedule ten jobs a second, with an integer program.
scheduler: greedy
scheduler-subsample: 256
max-jobs-per-timespan: 10000/1s

quiet: [host]
