"""How are good selections found on dense rows? Tabu search by swaps, in vector code."""
