"""The names that `--format` takes. Kept apart so that `--help` loads nothing else."""

FORMATS = ("orlib", "sac94", "no-optimum", "by-item", "json", "dzn", "cats", "table", "csv", "tsv", "xlsx")
