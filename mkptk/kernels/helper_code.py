"""Compiles a helper only as far as LLVM's intermediate code.

numba optimises each function and makes its machine code, and does both again in every caller. A helper runs
only inside kernels, so once is enough, and the wait is a third shorter. Should numba rename the methods that
are overridden here, they are never called, and compiling is merely slow again.
"""

from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _WithoutEnvironments:
    """numba's code generator, less the step that writes into a function's machine code."""

    def __init__(self, codegen: Any) -> None:
        self._codegen = codegen

    def __getattr__(self, name: str) -> Any:
        return getattr(self._codegen, name)

    def set_env(self, name: str, environment: Any) -> None:
        pass


class _ForLinking(JITCodeLibrary):  # type: ignore[misc]
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class HelperCompiler(Compiler):  # type: ignore[misc]
    def define_pipelines(self) -> Any:
        codegen = _WithoutEnvironments(self.state.targetctx.codegen())
        self.state.library = _ForLinking(codegen, self.state.func_id.func_qualname)
        return super().define_pipelines()
