"""Which sheet, rows and columns of the grid are what?"""
