"""How do outside solvers take the problem? The Pyomo and CP-SAT models, an adapter a solver, and the trust in each."""
