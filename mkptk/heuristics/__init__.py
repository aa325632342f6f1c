"""The heuristics of A. Rezoug's thesis, and the genetic algorithm of Chu and Beasley.

docs/heuristics.md gives their sources, and the readings taken where the thesis is unclear.
"""
