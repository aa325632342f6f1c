"""Ending a small node by a sieve: a breadth-first enumeration that is far cheaper than the node's subtree.

Any multipliers give a Lagrangian bound, and the losses of a better selection must fit its gap to the cutoff.
The sieve takes 32 sets of multipliers as the lanes of a vector: the LP's own, those a pivot away from them,
and each row alone. It decides one item after another for all partial selections at once, and drops each whose
loss passes the gap in some lane. Every rounding favours keeping one, and what is left is judged in integers.
"""
