"""How do outside solvers take the problem? Pyomo and CP-SAT models, adapters, and the trust in each."""
