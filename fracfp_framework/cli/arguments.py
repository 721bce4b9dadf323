"""A run's command line, sorted out before Hydra parses it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from pathlib import Path

from fracfp_framework.errors import FracfpError, notice

COMMANDS = ("plugins", "plot", "resume")
MULTIRUN = ("--multirun", "-m")
NAME_FLAGS = ("--config-name", "-cn")
_PATH_FLAGS = ("--config-path", "-cp")
FOLDER_FLAGS = ("--config-dir", "-cd", *_PATH_FLAGS)
_WITH_VALUE = ("--config", *FOLDER_FLAGS, *NAME_FLAGS, "--cfg", "-c", "--package", "-p")
_SWITCHES = (
    "--run -r --multirun -m --help -h --hydra-help --resolve --info -i --shell-completion -sc"
)
FLAGS = (*_WITH_VALUE, *_SWITCHES.split(), "--version")
_INFO = ("all", "config", "defaults", "defaults-tree", "plugins", "searchpath")


@dataclass
class CommandLine:
    flags: list[str] = field(default_factory=list)
    overrides: list[str] = field(default_factory=list)
    config: Path | None = None
    name: str | None = None

    def has(self, *flags: str) -> bool:
        return bool(set(flags) & set(self.flags))

    @property
    def sweeps(self) -> bool:
        return self.has(*MULTIRUN) or "hydra.mode=MULTIRUN" in self.overrides

    @property
    def only_shows(self) -> bool:
        return self.has("--hydra-help", "--cfg", "-c", "--info", "-i")


def sort_out(arguments: Sequence[str]) -> CommandLine:
    """Flags and overrides may come in any order."""
    line, words = CommandLine(), iter(arguments)
    folders: list[tuple[str, Path]] = []
    for word in words:
        flag, equals, value = word.partition("=")
        if flag == "--experimental-rerun":
            raise FracfpError(f"fracfp doesn't take {flag}. Give your file as --config FILE.")
        if flag in _WITH_VALUE:
            if not (value := value if equals else next(words, "")):
                raise FracfpError(f"{flag} needs a value. See fracfp --help.")
            if flag not in FOLDER_FLAGS:
                _take(line, flag, value)
            elif (folder := Path(value).expanduser().absolute()).is_dir():
                folders.append((flag, folder))
            else:
                raise FracfpError(f"{flag} {value} is not a folder. For a file, use --config FILE.")
        elif flag in _SWITCHES.split() or (
            word in _INFO and line.flags[-1:] in (["--info"], ["-i"])
        ):
            line.flags.append(word)
        elif word.startswith("-") or not (equals or word.startswith("~")):
            raise FracfpError(f"{word} is no flag, command or KEY=VALUE. {_hint(word)}")
        else:
            line.overrides.append(word)
    if line.has("--resolve") and not line.has("--cfg", "-c", "--help", "-h"):
        raise FracfpError("--resolve goes with --cfg job. Add that, or leave it out.")
    if line.has("--cfg", "-c") + line.has("--info", "-i") + line.has("--run", "-r") > 1:
        raise FracfpError("--cfg, --info and --run exclude each other. Keep one.")
    _add_folders(line, folders)
    return line


def _add_folders(line: CommandLine, folders: Sequence[tuple[str, Path]]) -> None:
    """They become an override, which also counts where Python composes a sweep's jobs."""
    if line.name and not folders:
        raise FracfpError(
            f"--config-name {line.name} names a file in a folder. Add --config-dir FOLDER, or "
            "give a plain file as --config FILE."
        )
    if line.name and line.config:
        raise FracfpError("--config and --config-name both name the config. Keep one.")
    for flag, folder in folders:
        from fracfp_framework.config.overrides import quoted

        line.overrides.append(f"hydra.searchpath=[{quoted(f'file://{folder}')}]")
        if (folder / "config.yaml").exists() and not (line.name or line.config):
            if flag in _PATH_FLAGS:
                line.name = "config"
            else:
                notice(
                    f"{flag} only adds groups. To use its config.yaml, add --config-name config."
                )


def _take(line: CommandLine, flag: str, value: str) -> None:
    if flag == "--config":
        if line.config:
            raise FracfpError("--config is given twice. Put the settings into one file.")
        line.config = Path(value).expanduser()
    elif flag in NAME_FLAGS:
        line.name = value
    else:
        line.flags += [flag, value]


def _hint(word: str) -> str:
    if word.endswith((".yaml", ".yml")):
        return f"Did you mean --config {word}?"
    known = [*COMMANDS, *FLAGS]
    if nearest := get_close_matches(word.partition("=")[0], known, n=1):
        return f"Did you mean {nearest[0]}? A command comes first."
    return "Put a value with spaces in quotes. See fracfp --help."
