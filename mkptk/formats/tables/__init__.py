"""How does a spreadsheet become an instance, and an answer a spreadsheet?

`table` leads it through `cells`, `structure`, `amounts` and `rules`, and `remarks` tells the user how that
went. `output` is the way back.
"""
