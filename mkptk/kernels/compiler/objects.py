"""From a unit to object files: numba gives LLVM's intermediate code, which is optimised for each target."""

from collections.abc import Iterator, Sequence
from typing import Any

from mkptk.kernels.compiler.entries import INLINE_MARK, entry_code
from mkptk.kernels.compiler.gate import gate_code
from mkptk.kernels.processor import llvm, target_machine
from mkptk.kernels.units import ENTRY, GATE, Unit


def object_files(unit: Unit, targets: Sequence[str]) -> Iterator[bytes]:
    code, symbol = gate_code() if unit is GATE else entry_code(unit)
    for target in targets:
        module, machine = llvm().parse_assembly(code), target_machine(target)
        for value in (*module.functions, *module.global_variables):
            if value.name == symbol:
                value.name = ENTRY
            elif not value.is_declaration and not value.name.startswith("llvm."):
                value.linkage = "internal"
                if value.is_function and INLINE_MARK in value.name:
                    value.add_function_attribute("alwaysinline")
        _optimise(module, machine, vectorises=False)
        _optimise(module, machine, vectorises=True)
        yield machine.emit_object(module)


def _optimise(module: Any, machine: Any, vectorises: bool) -> None:
    options = llvm().create_pipeline_tuning_options(speed_level=3)
    options.loop_vectorization, options.slp_vectorization = vectorises, False
    builder = llvm().create_pass_builder(machine, options)
    builder.getModulePassManager().run(module, builder)
