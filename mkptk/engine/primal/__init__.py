"""Searches that only find selections."""
