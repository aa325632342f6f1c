"""What is to be run? A study's instances, methods, seeds and budget."""
