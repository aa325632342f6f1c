"""How good can it get? The LP, other relaxations, efficiencies and cores."""
