"""How is optimality proved? Branch and bound, with a tree for each item count."""
