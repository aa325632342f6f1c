"""How are good selections found with auxiliary variables, or under sparse rules? A tabu search over flips."""
