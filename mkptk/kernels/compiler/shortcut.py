"""Halves the time to compile. This is the one file that leans on numba's private parts.

numba links, optimises and makes machine code for each helper, and again in every caller. We need only its
intermediate code, linked once. The change lasts for the process, so only a worker makes it. If it no longer
fits numba, that worker fails, and others compile without it.
"""

from typing import Any

from numba.core.codegen import JITCodeLibrary, JITCPUCodegen


def take() -> None:
    JITCodeLibrary._optimize_functions = JITCPUCodegen.set_env = lambda *_: None
    JITCodeLibrary.finalize = lambda library: setattr(library, "_finalized", True)
    JITCodeLibrary.get_llvm_str = _linked


def _linked(library: Any) -> str:
    module, seen, waiting = library._final_module.clone(), {library}, [library]
    while waiting:
        for callee in dict.fromkeys(waiting.pop()._linking_libraries):
            if callee not in seen:
                seen.add(callee)
                waiting.append(callee)
                module.link_in(callee._final_module, preserve=True)
    assert not any(function.is_declaration and function.name[:3] == "_ZN" for function in module.functions)
    return str(module)
