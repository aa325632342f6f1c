"""How are selections improvised from a memory? The harmony searches of the thesis's 3.3.2.2 and 5.5."""
