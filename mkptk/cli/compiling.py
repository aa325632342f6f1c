"""`mkptk compile`."""

from mkptk.cli.output import notice


def compile() -> None:
    """Compile every method now, so that no later run waits for it.

    The machine code goes beside the package, or to the folder that NUMBA_CACHE_DIR names.
    """
    from mkptk.precompiling import compile_everything

    notice(f"Every method is compiled. The cache is under {compile_everything()}")
