"""How does a spreadsheet become an instance, and an answer a spreadsheet? `table` wires the steps together."""
