"""How is it run? In worker processes, here or on a Dask cluster."""
