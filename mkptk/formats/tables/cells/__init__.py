"""How do bytes, sheets and DataFrames become a grid of cells, and what does one cell say?"""
