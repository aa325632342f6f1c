"""What did it show? Measures, statistics, tables and figures, all from the run store."""
