"""How is a dense conflict graph proved? Branch and bound over bit sets, bounded by covers of cliques."""
