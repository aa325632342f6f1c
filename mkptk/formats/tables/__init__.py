"""How does a spreadsheet become an instance, and an answer a spreadsheet? Start at `table`."""
