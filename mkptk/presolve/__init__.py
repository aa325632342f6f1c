"""How is a problem made smaller? A list of passes, and one stack that undoes them."""
