"""fracfp as a Hydra application."""

import os
import sys
from collections.abc import Callable, Sequence

import hydra
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import GrammarParseError

from fracfp_framework.config.composer import Composer
from fracfp_framework.config.layers import Names
from fracfp_framework.errors import FracfpError, notice
from fracfp_framework.storage.safety import way_out_of


def launch(
    composer: Composer, final: Names, task: Callable[[DictConfig], None], arguments: Sequence[str]
) -> None:
    """Give Hydra a command line, for which it may call `task`."""
    saved, sys.argv = sys.argv, ["fracfp", *arguments]
    # Hydra then hands errors back, where it would print them with a traceback and exit.
    before, os.environ["HYDRA_FULL_ERROR"] = os.environ.get("HYDRA_FULL_ERROR"), "1"
    try:
        with composer.stored(final):
            hydra.main("pkg://fracfp_conf", composer.primary, "1.3")(task)()
    except OSError as error:
        raise FracfpError(
            f"Hydra's run folder {error.filename} can't be written: {error.strerror}. "
            f"{way_out_of(error)} hydra.run.dir or hydra.sweep.dir chooses the folder."
        ) from None
    finally:
        sys.argv = saved
        del os.environ["HYDRA_FULL_ERROR"]
        os.environ.update({} if before is None else {"HYDRA_FULL_ERROR": before})


def guards(*folders: str) -> list[str]:
    """Overrides that keep Hydra from reading a folder's ${ as an interpolation."""
    if not any("${" in folder for folder in folders):
        return []
    try:
        OmegaConf.create(list(folders))
    except GrammarParseError:
        raise FracfpError(
            f"Hydra can't work in {' or '.join(folders)}, as it takes the ${{ there for a broken "
            "interpolation. Use a folder with another name."
        ) from None
    notice("Hydra can't write its .hydra below a name with ${. The result holds its own config.")
    return ["hydra.output_subdir=null"]
