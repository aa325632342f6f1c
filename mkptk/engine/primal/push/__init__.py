"""How are good selections found on sparse rows? Annealing that pushes items in."""
