"""How do files come in and go out? `detection` picks a reader, and `writing` a writer."""
