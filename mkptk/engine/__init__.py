"""The default solver. docs/solver.md explains it. Work is counted in rough nanoseconds, never timed."""
