"""What does the thesis propose? Its heuristics, a file a method, and the GA of Chu and Beasley.

They share operators and not loops, so that each can be read beside its pseudo-code.
docs/heuristics.md gives their sources, and the readings taken where the thesis is unclear.
"""
