"""What is a method handed? A run: its budget and clock, the judge of its selections, and its parameters."""
