"""Relaxations, efficiencies and cores."""
