"""Which rules do the other columns state?"""
