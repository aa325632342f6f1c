"""Which method is better? A study is planned, executed into the run store, and reported on."""
