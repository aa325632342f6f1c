"""Searches that prove bounds, and so optimality."""
