"""How do other solvers' files look? LP and MPS."""
