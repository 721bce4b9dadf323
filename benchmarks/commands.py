"""The command, as whole processes."""

import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

import fracfp_framework as fp
from fracfp_framework.config.layers import presets as known_presets
from measure import Row, command, process, require_close

_ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}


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
    jobs += ["+force.parameters.a=range(8)", "time.save_every=20", "operator=whole_line"]
    with tempfile.TemporaryDirectory() as one, tempfile.TemporaryDirectory() as two:
        serial, _ = command(*jobs, f"hydra.sweep.dir={one}", **_ONE_THREAD)
        workers = ("hydra/launcher=joblib", "hydra.launcher.n_jobs=2")
        parallel, memory = command(*jobs, f"hydra.sweep.dir={two}", *workers)
        require_close(fp.open_sweep(two)["f"].values, fp.open_sweep(one)["f"].values, 1e-12)
    # Virtual cores may share one real core, which bounds what any launcher can gain.
    spin = [
        "-c",
        "import numpy as np; a = np.ones((385, 385)); [(a @ a).sum() for _ in range(2000)]",
    ]
    alone, _ = process(*spin, **_ONE_THREAD)
    with ThreadPoolExecutor(2) as pool:
        together = max(pool.map(lambda _: process(*spin, **_ONE_THREAD)[0], range(2)))
    detail = f"{parallel:.0f} s, {memory:.0f} MB; two bare loops gain {2 * alone / together:.2f}"
    yield Row("8 jobs on 2 workers, speed-up over one core", serial / parallel, 1.7, False, detail)


def cost_of_the_estimate() -> Iterator[Row]:
    """Where no notice is due, so that the sources of the error aren't told apart."""
    quiet = sorted(set(known_presets()) - {"none", "heavy_tails"})
    runs = [[f"case={name}"] for name in quiet]
    for words in [*runs, ["case=kinetic_convergence", "grid.nx=2048", "grid.nv=513"]]:
        pairs = [
            (command(*words)[0], command(*words, "accuracy.estimate=false")[0]) for _ in range(3)
        ]
        ours, bare = map(min, zip(*pairs, strict=True))
        seconds = "" if words == ["case=hypocoercivity"] else f"{ours:.2g} s"  # `presets` has it.
        yield Row(f"The estimate, {' '.join(words)}", ours / bare, 1.35, True, seconds)
