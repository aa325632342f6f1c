"""How does an instance or an answer become a table again?"""
