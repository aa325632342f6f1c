"""Studies: running them, storing their runs, and reporting on them. docs/compare.md is the manual."""
