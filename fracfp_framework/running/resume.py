"""Going on with a run, from the config and the last state that its file holds."""

import re
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
from hydra.core.override_parser.types import Quote

from fracfp_framework.config.arguments import plugin_files
from fracfp_framework.config.build import build_job, make
from fracfp_framework.config.keys import flattened, nested
from fracfp_framework.config.layers import located
from fracfp_framework.config.overrides import parse, quoted
from fracfp_framework.config.values import convert, guess
from fracfp_framework.config.yaml_file import read_text
from fracfp_framework.core.abilities import DiagnosticAbilities
from fracfp_framework.core.kinds import GROUPS, NAMED
from fracfp_framework.core.schedule import Schedule
from fracfp_framework.core.settings import Time
from fracfp_framework.engine.evolution import Progress
from fracfp_framework.engine.execute import silent
from fracfp_framework.engine.job import Job
from fracfp_framework.engine.trajectory import State
from fracfp_framework.errors import FracfpError, notice
from fracfp_framework.registry.catalogue import Registry
from fracfp_framework.running.results import execute_with_estimate
from fracfp_framework.storage import checkpoint
from fracfp_framework.storage.reader import is_torn, raw_result, record_count
from fracfp_framework.storage.recovery import whole_records
from fracfp_framework.storage.safety import claim
from fracfp_framework.storage.writer import FORMAT, FileSink, ResumedSink

# From the characters for private use that stand for a path's bytes, back to their surrogates.
_SURROGATES = {0x10FE00 + byte: 0xDC00 + byte for byte in range(0x80, 0x100)}


def resume_command(path: Path, files: Sequence[Path | str]) -> str:
    names = ",".join(quoted(str(file), Quote.double) for file in files)
    return shlex.join(["fracfp", "resume", str(path), *([f"plugins=[{names}]"] if files else [])])


def read_overrides(overrides: Sequence[str]) -> tuple[Registry, dict[str, Any]]:
    """The plugins that the user passed, and the other overrides by dotted key."""
    parsed = [parse(text) for text in overrides]
    changes: dict[str, Any] = {}
    for override in parsed:
        if override.is_sweep_override():
            raise FracfpError(
                f"{override.input_line} gives several values. Write decimals with a point."
            )
        if override.key_or_group != "plugins":
            changes |= dict(flattened(override.value(), override.key_or_group))
    return Registry(plugin_files(parsed) or ()), changes


def require_plugins(config: Mapping[str, Any], registry: Registry, path: Path) -> None:
    """A result is data, so the files that it names are asked for, and never imported."""
    needed = [(kind, (config.get(kind) or {}).get("name")) for kind in GROUPS if kind in config]
    needed += [(kind, name) for key, kind in NAMED.items() for name in config.get(key) or ()]
    for kind, name in needed:
        if config.get("plugins") and name != "auto" and name not in registry.names(kind):
            raise FracfpError(
                f"{path} needs {kind}={name}, and names plugin files, which are never imported "
                f"unasked. If you trust them, pass them: {resume_command(path, config['plugins'])}"
            )


def resume_file(
    path: Path, registry: Registry, changes: Mapping[str, Any], progress: Progress = silent
) -> bool:
    """Finish or extend the run. False if there was nothing to do."""
    path = path.resolve()
    with raw_result(path, whole=False):  # Before the lock, which a wrong path mustn't leave behind.
        pass
    with claim(path):
        with raw_result(path, whole=False) as file:
            flat = _stored_config(file, path)
            times = _whole_times(file, flat, path, _integrals(file, flat, registry))
            torn = len(times) < record_count(file) or is_torn(file, path)
            rewrite = _apply(changes, flat, times, path)
            complete = getattr(file, "status", "") == "complete" and not torn
            if complete and not rewrite:
                checkpoint.remove(path)
                return False
            job = _same_job(nested(flat), registry, file, path)
            if torn and not times:  # Then the damage may have reached the grid too.
                notice(f"{path} is torn, and holds no whole record. It is computed again.")
                sink, state = FileSink(path), None
            else:
                _require_same_axes(job, file, times, path)
                sink = ResumedSink(path, len(times), rewrite)
                state = _last_state(job, file, len(times), complete, path)
            first = file["f"][0] if state and job.output.f == "all" else None
        with sink:
            execute_with_estimate(job, sink, progress, path, state, first)
    return True


def _stored_config(file: Any, path: Path) -> dict[str, Any]:
    if hasattr(file, "swept"):
        raise FracfpError(f"{path} is a merged sweep. Resume its folder: {path.parent}")
    if not isinstance(getattr(file, "config", None), str):
        raise FracfpError(
            f"{path} comes from fp.simulate, and no config describes it. Start a new run from its "
            f"last state with initial=file initial.path={path}"
        )
    # A path's bytes that aren't UTF-8 are stored as surrogates, which libyaml refuses. They pass
    # through it as characters for private use.
    text = re.sub(r"\\uDC(?=[89A-F][\dA-F])", r"\\U0010FE", file.config)
    flat = {key: _with_bytes(value) for key, value, _ in read_text(text, f"The config of {path}")}
    for key in flat:
        if key in (*GROUPS, *NAMED) and flat[key] != {}:
            raise FracfpError(f"The config of {path} is damaged at {key}. Run it again.")
    return flat


def _with_bytes(value: Any) -> Any:
    if isinstance(value, list):
        return [_with_bytes(item) for item in value]
    return value.translate(_SURROGATES) if isinstance(value, str) else value


def _origins(file: Any) -> dict[str, str]:
    return dict(line.partition(": ")[::2] for line in file.plugin_versions.splitlines())


def _integrals(file: Any, flat: Mapping[str, Any], registry: Registry) -> list[str]:
    """The diagnostics that are integrals of f."""
    entries = registry.as_recorded(nested(flat), _origins(file)).sound("diagnostic")
    return [name for name, e in entries.items() if DiagnosticAbilities.of(e.cls).integral_of_f]


def _whole_times(
    file: Any, flat: Mapping[str, Any], path: Path, integrals: list[str]
) -> list[float]:
    """The saved times, up to the first record that is torn."""
    if "t" not in file.variables:
        return []
    count = None
    if record_count(file) and file.data_model == FORMAT and "step" in file.variables:
        count = whole_records(file, path, Schedule(_time(flat, path)).times, integrals)
    return list(np.atleast_1d(file["t"][:])[:count].tolist())


def _time(flat: Mapping[str, Any], path: Path) -> Time:
    with located(str(path)):
        time: Time = make("time", Time, nested(flat).get("time"), Path())
    return time


def _apply(
    changes: Mapping[str, Any], flat: dict[str, Any], times: list[float], path: Path
) -> bool:
    """Set a new time.end in `flat`, and tell whether there is one."""
    for key, value in changes.items():
        stored = f"{key}.name" if key in GROUPS else key
        if stored not in flat or (key != "time.end" and guess(value) != guess(flat[stored])):
            raise FracfpError(
                f"{key}={value} would change the run in {path}. Only time.end can change. For "
                f"another problem, start a new run with initial=file initial.path={path}"
            )
    if "time.end" not in changes:
        return False
    old, end = (convert("time.end", v["time.end"], float, Path()) for v in (flat, changes))
    if times and end < times[-1]:
        raise FracfpError(
            f"time.end={end:g} lies before t={times[-1]:g}, which {path} has reached. Use a later "
            "one, or select the times that you need from the file."
        )
    flat["time.end"] = end
    time = _time(flat, path)
    if times and times[-1] not in islice(Schedule(time).times(), len(times)):
        flat["time.save_also"] = [*time.save_also, times[-1]]
    return bool(end != old)


def _same_job(config: dict[str, Any], registry: Registry, file: Any, path: Path) -> Job:
    """The job with the file's own diagnostics, whatever has been installed or removed since."""
    origins = _origins(file)
    registry = registry.as_recorded(config, origins)
    require_plugins(config, registry, path)
    with located(str(path)):
        job = build_job(config, registry, path.parent)
    kept = {n: d for n, d in job.diagnostics.items() if n in file.variables or n in job.output.skip}
    attrs = {
        name: value
        for name, value in vars(file).items()
        if name.startswith(("sweep_id", "tolerance"))
    }
    job = replace(job, diagnostics=kept, attrs={**job.attrs, **attrs})
    for key, old in origins.items():
        if (new := job.origins.get(key, old)) != old and not old.startswith("fracfp "):
            notice(f"The {key} came from {old}, and now comes from {new}. It may have changed.")
    return job


def _require_same_axes(job: Job, file: Any, times: list[float], path: Path) -> None:
    expected = list(islice(Schedule(job.problem.time).times(), len(times)))
    axes = [
        (file[dim][:], own.v) for dim, own in job.problem.domains.items() if dim in file.variables
    ]
    if times != expected or not all(
        a.shape == b.shape and np.allclose(a, b, 1e-12, 0) for a, b in axes
    ):
        raise FracfpError(
            f"The times or nodes in {path} aren't those of its config: the file was "
            "edited, or a plugin has changed. Run it again."
        )


def _last_state(
    job: Job, file: Any, records: int, complete: bool, path: Path
) -> tuple[int, State] | None:
    """With the number of its record. None if the run must start from t = 0."""
    if not records:
        return None
    if job.output.f == "all" or complete:
        saved: Any = records - 1, file["f"][records - 1 if job.output.f == "all" else ...]
    else:
        saved = checkpoint.load(path, records)
    if saved and saved[1].shape == job.problem.shape:
        number, f = saved
        return number, State(float(file["t"][number]), f, float(file["step"][number]))
    if records > 1:
        notice(f"No sound checkpoint fits {path}, so f is computed from t = 0 again.")
    return None
