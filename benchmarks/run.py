"""Measure fracfp's speed and memory, and print a table: python benchmarks/run.py [NAME ...]"""

import sys
from concurrent.futures import ProcessPoolExecutor
from importlib import import_module
from multiprocessing import get_context

from measure import Row

BENCHMARKS = {
    "kinetic": "semi_lagrangian_1024 semi_lagrangian_2048 eulerian_small eulerian_large "
    "to_the_papers_error ten_times_nx diagnostics_and_saving",
    "homogeneous": "beside_py_pde beside_particles beside_scipy new_alpha large_grids",
    "fields": "poisson_step drive_as_a_field",
    "tolerances": "cost_of_a_tolerance cost_of_solve",
    "escape": "beside_pyddm",
    "waiting": "beside_the_l1_scheme ten_times_the_wait",
    "plane": "known_answers_in_the_plane oscillator_in_time beside_fplanck beside_planar_particles "
    "doubling_both_axes",
    "questions": "draws_and_quantiles",
    "likelihoods": "likelihood_beside_pyddm decisions recovery",
    "sweeps": "fifty_jobs ten_times_the_jobs ten_times_the_jobs_of_the_command",
    "commands": "start_up presets ten_times_the_steps parallel_sweep cost_of_the_estimate",
}


def _rows(module: str, name: str) -> list[Row]:
    return list(getattr(import_module(module), name)())


def main(wanted: list[str]) -> None:
    modules = {name: module for module, names in BENCHMARKS.items() for name in names.split()}
    if unknown := set(wanted) - set(modules):
        sys.exit(f"{unknown.pop()} is no benchmark. Choose from: {', '.join(modules)}.")
    print("| Work | Measured | Target | Details |\n| --- | --- | --- | --- |")
    for name in wanted or modules:
        # A process each, so that peak memory is the benchmark's own.
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            rows = pool.submit(_rows, modules[name], name).result()
        for what, value, target, at_most, detail, unit in rows:
            shown = f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
            met = value <= target if at_most else value >= target
            goal = f"{'≤' if at_most else '≥'} {target:,}{'' if met else ', **missed**'}"
            print(f"| {what} | {shown} {unit} | {goal} | {detail} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
