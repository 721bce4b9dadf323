"""The command `fracfp`."""

import gc
import os
import signal
import sys
from collections.abc import Sequence

from fracfp_framework.cli.arguments import sort_out
from fracfp_framework.cli.terminal import print_anything
from fracfp_framework.errors import FracfpError
from fracfp_framework.running.terminal import plain_notices, say
from fracfp_framework.storage.safety import signals
from fracfp_framework.version import __version__


class _Terminated(KeyboardInterrupt):
    """A signal, given by its number, that stops a run just as Ctrl-C does."""


def _terminate(number: int, _: object) -> None:
    raise _Terminated(number)


def main() -> None:
    print_anything()
    # Batch systems warn with the last three.
    for number in signals("TERM", "USR1", "USR2", "XCPU"):
        signal.signal(number, _terminate)
    # HDF5 fails where flock does. It needs no lock here, as sweep.nc is never changed in place.
    os.environ.setdefault("HDF5_USE_FILE_LOCKING", "FALSE")
    # Imports and Hydra make millions of lasting objects. Scanning them less often, and not at all
    # on the way out, saves a tenth of a short run.
    gc.set_threshold(50_000)
    code = command(sys.argv[1:])
    gc.freeze()
    sys.exit(code)


def command(arguments: Sequence[str]) -> int:
    """Carry out a command line, and give its exit code."""
    try:
        with plain_notices():
            _dispatch(list(arguments))
    except FracfpError as error:
        return _tell(error, f"error: {error}")
    except MemoryError as error:
        return _tell(error, f"error: Out of memory ({error}). Use a smaller grid.")
    except BrokenPipeError:  # As in `fracfp plugins | head`.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except OSError as error:
        if error.filename is None:
            raise
        return _tell(error, f"error: {error.filename}: {error.strerror}. Check the path.")
    except KeyboardInterrupt as error:
        number = error.args[0] if isinstance(error, _Terminated) else signal.SIGINT
        return _tell(error, "Stopped.", code=128 + number)
    return 0


def _tell(error: BaseException, message: str, code: int = 1) -> int:
    """Print the message and the error's notes, such as how to resume, and give the exit code."""
    say(message, *getattr(error, "__notes__", ()))
    return code


def _dispatch(arguments: list[str]) -> None:
    match arguments:
        case ["--version"]:
            print(f"fracfp {__version__}")
        case ["plugins", *rest]:
            from fracfp_framework.cli.help import list_plugins

            list_plugins(rest)
        case ["plot", *rest]:
            from fracfp_framework.cli.plot import plot

            plot(rest)
        case ["resume", *rest]:
            from fracfp_framework.cli.run import resume

            resume(rest)
        case _:
            line = sort_out(arguments)
            if line.has("--help", "-h"):
                from fracfp_framework.cli.help import show_help

                show_help(line)
            elif line.has("--shell-completion", "-sc"):
                from fracfp_framework.cli.completion import shell_completion

                shell_completion(line.overrides)
            else:
                from fracfp_framework.cli.run import run

                run(line)
