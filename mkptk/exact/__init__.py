"""The Pyomo and CP-SAT formulations, and the general solvers that serve as baselines."""
