"""All that imports numba. It is not loaded where machine code is at hand."""
