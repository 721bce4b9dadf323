import os

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

# Two test processes share the cores, and so do the commands that they start.
for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ.setdefault(name, "1")

# Many tests start the command. An installed package has its bytecode cached, so a checkout may too.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def cli(capfd):
    """Run a command line in this process, check its exit code, and give what it printed."""
    from fracfp_framework.cli.main import command

    def run(*arguments, code=0):
        found = command([str(argument) for argument in arguments])
        printed = "".join(capfd.readouterr())
        assert found == code, printed
        return printed

    return run
