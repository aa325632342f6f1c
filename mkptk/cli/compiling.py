"""`mkptk compile`."""

from mkptk.cli.output import notice


def compile() -> None:
    """Compile every method now, unless that came with the install, so that no later run waits for it.

    The machine code goes beside the package, or to the folder that NUMBA_CACHE_DIR names.
    """
    from mkptk.kernels.machine_code import compile_everything

    notice(f"Every method is compiled. The code is under {compile_everything()}")
