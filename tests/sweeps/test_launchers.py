"""Time-outs and stops of a sweep, with the launcher that Slurm uses too."""

import signal
from pathlib import Path

import pytest
import xarray as xr

import fracfp_framework as fp
from helpers import assert_same_run, run, start, wait_for_records, write

RUN = ["case=hypocoercivity", "grid.nx=8", "time.save_every=0.01"]
# With so short a limit, submitit takes each signal for a time-out, and not for a preemption.
LOCAL = ["-m", "hydra/launcher=submitit_local", "hydra.launcher.timeout_min=5", "hydra.sweep.dir=s"]

LIMIT = '''
import os
import signal
import sys
from dataclasses import dataclass

import fracfp_framework as fp


@dataclass(frozen=True)
class Limit:
    """Ends each process after so many saved times, and logs every time that it saves."""

    after: int = 10**9
    by: str = "SIGUSR2"
    long_name = "nothing"

    def measurer(self, problem):
        seen = []

        def measure(f, t):
            seen.append(t)
            if len(seen) > self.after:
                if self.by == "exit":
                    sys.exit(3)
                os.kill(os.getpid(), signal.Signals[self.by])
            with open(f"{problem.model.alpha}.log", "a") as log:
                print(t, file=log)
            return 0.0

        return measure


@fp.hookimpl
def fracfp_diagnostics():
    return {"limit": Limit}
'''


@pytest.fixture
def limited():
    write("limit.py", LIMIT)
    return [*RUN, "plugins=[limit.py]"]


def test_jobs_that_outlast_their_limit_are_requeued_and_resume(limited, cli):
    words = [*limited, "time.end=0.2", "model.alpha=1.5", "diagnostics.limit.after=8"]
    assert "1 of 1 complete" in cli(*LOCAL, *words, "output.f=last")
    (log,) = Path("s/.submitit").glob("*/*.out")
    assert log.read_text().count("Starting with") == 3
    assert Path("1.5.log").read_text().split() == [str(n / 100) for n in range(21)]
    assert_same_run("s/0/result.nc", run("", *words[:-1], "output.f=last"))


def test_a_job_that_may_not_be_requeued_says_so_and_keeps_its_records(limited, cli):
    words = [*limited, "time.end=0.1", "diagnostics.limit.after=8"]
    printed = cli(*LOCAL, *words, "+hydra.launcher.max_num_timeout=0", code=1)
    assert "Raise hydra.launcher.max_num_timeout" in printed
    assert xr.load_dataset("s/0/result.nc").status == "stopped"
    cli("resume", "s", "plugins=[limit.py]")
    assert_same_run("s/0/result.nc", run("", *words[:-1]))


def test_a_plugin_that_exits_fails_only_its_own_job(limited, cli):
    words = ["time.end=0.05", "diagnostics.limit.by=exit", "diagnostics.limit.after=1,100"]
    printed = cli("-m", *limited, *words, code=1)
    assert "1 of 2 complete" in printed
    assert "SystemExit: 3" in printed


def test_a_killed_job_does_not_end_the_sweep_while_others_run(limited, cli, monkeypatch):
    # Or submitit would wait 15 s for the result of the killed job.
    monkeypatch.setattr("submitit.Job._results_timeout_s", 0)
    words = ["time.end=6", "diagnostics.limit.by=SIGKILL", "diagnostics.limit.after=1,1000"]
    assert "1 of 2 complete" in cli(*LOCAL, *limited, *words, code=1)


@pytest.mark.parametrize("launcher", ["submitit_local", "joblib"])
def test_sigterm_stops_the_jobs_of_a_sweep_too(launcher, cli):
    words = [*RUN, "model.alpha=1,1.5", "time.end=1000", "output.f=last"]
    process = start("-m", f"hydra/launcher={launcher}", "hydra.sweep.dir=s", *words)
    wait_for_records("s/0/result.nc", 3, process)
    process.terminate()
    assert process.wait() == 128 + signal.SIGTERM
    for result in Path("s").glob("*/result.nc"):  # Refused for its content, and not for its lock.
        assert "Only time.end" in cli("resume", result, "grid.nx=4", code=1)
    assert "Traceback" not in process.communicate()[0]
    if launcher == "submitit_local":
        assert fp.open_sweep("s")["status"].sel(alpha=1) == "stopped"


def test_a_folder_whose_name_submitit_would_change_is_refused_at_once(cli):
    words = [*LOCAL[:-1], "hydra.sweep.dir='10%tempered'", "grid.nv=65", "time.end=0.01"]
    assert "replace the %t" in cli(*words, code=1)
    assert not list(Path().iterdir())
    assert "1 of 1 complete" in cli(*words, "hydra.launcher.submitit_folder='logs/%j'")
