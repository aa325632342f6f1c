"""What is compiled code made of? The jit decorators, vectors, bits, random numbers and array types."""
