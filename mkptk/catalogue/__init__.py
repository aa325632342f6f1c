"""Where do instances come from? The 335 public ones, their files, and the generators."""
