"""Proofs of optimality that others can check, in the VIPR format. `checker.py` needs none of the rest."""
