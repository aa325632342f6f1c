"""How are the literature's files read? Layouts of bare numbers, MiniZinc data and CATS auctions."""
