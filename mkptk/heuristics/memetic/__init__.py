"""How do local search and breeding combine? The thesis's 5.3 and 5.4."""
