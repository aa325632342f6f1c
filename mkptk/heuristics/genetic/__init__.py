"""How does a population evolve? The guided GA of chapter 6, its control, and Chu and Beasley's GA."""
