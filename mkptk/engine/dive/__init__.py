"""The dive search: exact solves of small cores around the LP's solution, for sparse rows."""
