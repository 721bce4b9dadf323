"""The command, as whole processes."""

import tempfile
from collections.abc import Iterator

import fracfp_framework as fp
from measure import Row, command, process, require_close


def start_up() -> Iterator[Row]:
    pairs = [(command("--help")[0], process("-c", "import hydra")[0]) for _ in range(9)]
    ours, theirs = map(min, zip(*pairs, strict=True))
    yield Row("fracfp --help, over importing Hydra", ours / theirs, 3, True, f"{ours:.2g} s")


def presets() -> Iterator[Row]:
    seconds, memory = command("case=hypocoercivity", repeats=5)
    yield Row("case=hypocoercivity", seconds, 3, True, "", "s")
    yield Row("  peak memory", memory, 300, True, "", "MB")
    accurate = "operator=whole_line transport=spectral grid.nx=16 grid.nv=513"
    seconds, memory = command("case=kinetic_convergence", *accurate.split(), repeats=5)
    yield Row("Test 3 on the whole line, 16 × 513", seconds, 3, True, f"{memory:.0f} MB", "s")


def ten_times_the_steps() -> Iterator[Row]:
    usual, long = (command("case=hypocoercivity", f"time.end={end}") for end in (35, 350))
    yield Row("Ten times the steps and saves of test 3", long[0] / usual[0], 12, True, "")
    yield Row("  peak memory", long[1] / usual[1], 1.05, True, f"{long[1]:.0f} MB")


def parallel_sweep() -> Iterator[Row]:
    jobs = ["-m", "force=expression", "force.formula='-v+a*sin(t)'", "time.end=20", "grid.nv=385"]
    jobs += ["+force.parameters.a=range(8)", "time.save_every=20"]
    with tempfile.TemporaryDirectory() as one, tempfile.TemporaryDirectory() as two:
        serial, _ = command(
            *jobs, f"hydra.sweep.dir={one}", OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1"
        )
        workers = ("hydra/launcher=joblib", "hydra.launcher.n_jobs=2")
        parallel, memory = command(*jobs, f"hydra.sweep.dir={two}", *workers)
        require_close(fp.open_sweep(two)["f"].values, fp.open_sweep(one)["f"].values, 1e-12)
    detail = f"{parallel:.0f} s, {memory:.0f} MB"
    yield Row("8 jobs on 2 workers, speed-up over one core", serial / parallel, 1.7, False, detail)
