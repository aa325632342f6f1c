"""The names that `--format` takes. Kept apart so that `--help` loads nothing else."""

FORMATS = (
    "orlib", "sac94", "no-optimum", "by-item", "n-capacity", "capacity-n", "numbered", "knappi",
    "mdmkp", "mmkp", "dckp", "qkp", "bmcp", "gap", "scp",
    "lp", "mps", "json", "dzn", "cats", "table", "csv", "tsv", "xlsx",
)  # fmt: skip
