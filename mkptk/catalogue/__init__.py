"""The 335 public benchmark instances: what is known about them, and where their files are."""
