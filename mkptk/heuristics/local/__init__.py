"""How does one selection get better? The local searches of the thesis's chapters 3 and 4."""
