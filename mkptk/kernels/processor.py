"""This machine's cores, and which machine code it can run."""

import functools
import os
from typing import Any

_V3 = {"avx", "avx2", "bmi", "bmi2", "cx16", "f16c", "fma", "lzcnt", "movbe", "popcnt", "sahf", "xsave"}
_V3 |= {"sse3", "ssse3", "sse4.1", "sse4.2"}
_V4 = _V3 | {"avx512f", "avx512bw", "avx512cd", "avx512dq", "avx512vl"}
X86_LEVELS: dict[str, set[str]] = {"x86-64-v4": _V4, "x86-64-v3": _V3, "x86-64": set()}


def core_numbers() -> list[int]:
    """The cores that this process may run on."""
    return sorted(os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else range(os.cpu_count() or 1))


def available_cores() -> int:
    return len(core_numbers())


@functools.cache
def llvm() -> Any:
    from llvmlite import binding

    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    return binding


@functools.cache
def targets() -> tuple[str, ...]:
    """The best first. NUMBA_CPU_NAME can rule out the higher levels."""
    if (architecture := llvm().get_process_triple().partition("-")[0]) != "x86_64":
        return (architecture,)
    features = {name for name, is_there in llvm().get_host_cpu_features().items() if is_there}
    named = os.environ.get("NUMBA_CPU_NAME", "").replace("generic", "x86-64").removesuffix("-v2")
    return tuple(
        level for level, needs in X86_LEVELS.items() if needs <= features & X86_LEVELS.get(named, _V4)
    )


def target_machine(target: str) -> Any:
    cpu, relocation = (target, "static") if target in X86_LEVELS else ("", "default")
    kind = llvm().Target.from_triple(llvm().get_process_triple())
    return kind.create_target_machine(cpu=cpu, opt=3, reloc=relocation, codemodel="jitdefault", jit=True)
