"""What are the heuristics built from? Selections, operators, and the loop around every kernel."""
