"""From a case to a dataset. Only the modules beside this one import xarray."""
