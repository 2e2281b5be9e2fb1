"""What is loaded once, in the process from which `warm` forks its commands."""

import gc
from importlib import import_module

from dropcollide.solver.collision import warm_up

LIBRARIES = ["snakemake.cli", "snakemake.workflow", "distributed.dashboard.scheduler", "zarr"]
LIBRARIES += ["distributed.dashboard.worker", "matplotlib.backends.backend_pdf", "pytest", "warm"]
OURS = ["cli", "lab", "pipeline.sweeps", "pipeline.workflow.executor", "pipeline.cluster.pool"]
OURS += ["presentation.report", "presentation.figures.style"]

for name in LIBRARIES + [f"dropcollide.{name}" for name in OURS]:
    import_module(name)
warm_up(oblique=False)
warm_up(oblique=True)
gc.freeze()  # A collection in a fork would copy all these pages.
