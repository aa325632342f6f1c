"""The meet search: it joins two long lists of half-selections, and so tests every pair of them."""
