"""Solve an instance, bound it, and solve its core: python examples/solve_and_bound.py"""

import mkptk

instance = mkptk.generate("chu-beasley", items=100, resources=5, seed=1)
result = mkptk.solve(instance)
print(f"{result.status} value {result.value} in {result.seconds:.3f} s")

bounds = mkptk.compute_bounds(instance, result.items)
print(f"LP bound {bounds.lp.value:.1f}, item-count bound {bounds.item_count.value:.1f}")

core = mkptk.find_core(instance, efficiency="dual", delta=10)
items = core.lift(mkptk.solve(core.reduced_instance()).items)
print(f"the {len(core.core)} core items alone give {instance.value(items)}")
