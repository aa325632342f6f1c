"""How does the default solver work? `auto` and `bnb` on top, and a folder a search. See docs/solver.md."""
