import os

# Before NumPy loads: the tests run side by side, and small matrices gain nothing from threads.
for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):
    os.environ.setdefault(variable, "1")
