"""Ending a small node by a sieve, which is far cheaper than its subtree.

Any multipliers give a bound, and a room that a better selection must not overspend. The sieve takes 32
sets of them as the lanes of a vector: the LP's own, those a pivot away from them, and each row alone. It
then decides one item after another for all partial selections at once, and drops each that overspends a
lane. Every rounding is in favour of keeping one, and what is left at the end is judged in integers.
"""
