"""What do methods search? Exact numbers, their int64 copy, presolve, and the size limits."""
