"""One row: dynamic programming over a core that grows from the break item (Pisinger 1997)."""
