"""sweep.json: the jobs of a sweep, written before any of them runs."""

import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self

from fracfp_framework.config.build import build_job
from fracfp_framework.config.values import guess
from fracfp_framework.engine.job import Job
from fracfp_framework.errors import FracfpError
from fracfp_framework.registry.catalogue import Registry
from fracfp_framework.storage.contents import FORMAT_VERSION
from fracfp_framework.storage.reader import (
    is_torn,
    printable,
    raw_result,
    record_count,
    require_version,
)
from fracfp_framework.storage.safety import replacing, writing

MANIFEST, MERGED = "sweep.json", "sweep.nc"
TORN = "cut short or damaged at its end"


def leaves_folder(file: Path) -> bool:
    """Whether a job's file would lie outside the folder of its sweep."""
    return file.is_absolute() or ".." in file.parts


@dataclass(frozen=True)
class Sweep:
    """What all jobs of a sweep share.

    Their results carry its `id`, so that one left from an earlier sweep isn't taken for a new one.
    `base` is the folder that it was started in, and `typed` lists the keys that its user set.
    If it is `padded`, the merged Dataset holds each job's own nodes along the dimension `node`.
    """

    folder: Path
    id: str
    base: str
    typed: list[str]
    padded: bool = False


@dataclass(frozen=True)
class PlannedJob:
    """All that a worker needs to run one job. Its `file` is relative to the sweep's folder.

    `objects` are those of `build_job`. They aren't stored, so only Python can go on with the job.
    """

    sweep: Sweep
    number: int
    label: str
    config: dict[str, Any]
    file: str
    origins: dict[str, str] = field(default_factory=dict)
    objects: Mapping[str, Any] = field(default_factory=dict)

    def build(self, registry: Registry) -> Job:
        registry = registry.as_recorded(self.config, self.origins)
        base, typed = Path(self.sweep.base), self.sweep.typed
        job = build_job(self.config, registry, base, typed, self.objects)
        return replace(job, attrs={"sweep_id": self.sweep.id})

    @property
    def title(self) -> str:
        return f"job {self.number} ({self.label})"

    @property
    def path(self) -> Path:
        return self.sweep.folder / self.file

    @property
    def error_file(self) -> Path:
        return self.path.with_name(f"{self.path.name}.error.txt")

    def note_failure(self, message: str) -> None:
        with suppress(OSError):  # With a full disk, the job shows as missing or failed anyway.
            self.path.parent.mkdir(parents=True, exist_ok=True)
            self.error_file.write_text(message, "utf-8", "backslashreplace")

    def file_status(self) -> str:
        """The status of the job's own result, or "missing"."""
        try:
            with raw_result(self.path, whole=False) as file:
                if getattr(file, "sweep_id", "") != self.sweep.id:
                    return "missing"
                if is_torn(file, self.path):
                    return TORN
                end = guess(self.config["time"]["end"])
                if file.status == "complete" and record_count(file) and file["t"][-1] != end:
                    if end not in file["t"][:]:
                        return TORN
                    if "t" not in file["f"].dimensions:
                        return f"extended to t={file['t'][-1]:g}, so its f is not the sweep's"
                return str(file.status)
        except FracfpError as error:
            return printable(f"unreadable: {error}") if self.path.exists() else "missing"

    def status(self) -> str:
        """The same, with the message of a job that failed."""
        status = self.file_status()
        if status != "complete" and self.error_file.is_file():
            return f"failed: {self.error_file.read_text('utf-8', 'replace').strip()}"
        return status


@dataclass(frozen=True)
class Manifest:
    """`axes` maps each swept key to its values. `jobs` are their product, the last key fastest."""

    sweep: Sweep
    axes: dict[str, list[Any]]
    jobs: Sequence[PlannedJob]

    @property
    def overwrites(self) -> bool:
        return all(guess(job.config["output"].get("overwrite")) for job in self.jobs)

    def begin(self, setting: str, command: str) -> Self:
        """Take the folder, which `setting` chose. `command` would finish a sweep that is there."""
        path, merged = self.sweep.folder / MANIFEST, self.sweep.folder / MERGED
        if not self.overwrites and (path.exists() or merged.exists()):
            raise FracfpError(
                f"{path.parent} already holds a sweep. Choose another {setting}, set "
                f"output.overwrite=true to replace it, or finish it: {command}"
            )
        stored = ("label", "config", "file", "origins")
        jobs = [{name: getattr(job, name) for name in stored} for job in self.jobs]
        data = {"format_version": FORMAT_VERSION, **vars(self.sweep), "axes": self.axes}
        del data["folder"]
        with writing(path), replacing(path) as scratch:
            for job in self.jobs:
                job.error_file.unlink(missing_ok=True)
            scratch.write_text(json.dumps(data | {"jobs": jobs}, indent=1), "utf-8")
        merged.unlink(missing_ok=True)
        return self

    @classmethod
    def load(cls, folder: Path) -> Self:
        path = folder / MANIFEST
        try:
            data = json.loads(path.read_text("utf-8"))
            require_version(path, data.pop("format_version", None))
            shared = data["id"], data["base"], data["typed"], data.get("padded", False)
            sweep = Sweep(folder.resolve(), *shared)
            jobs = [PlannedJob(sweep, number, **job) for number, job in enumerate(data["jobs"])]
            manifest, files = cls(sweep, data["axes"], jobs), [Path(job.file) for job in jobs]
        except FracfpError:
            raise
        except (FileNotFoundError, NotADirectoryError):
            raise FracfpError(
                f"{folder} is not the folder of a sweep: it has no {MANIFEST}. Give the folder "
                "that fracfp -m printed."
            ) from None
        except (OSError, ValueError, TypeError, KeyError, AttributeError) as error:
            raise FracfpError(f"{path} can't be read ({error}). Run the sweep again.") from None
        if any(map(leaves_folder, files)):
            raise FracfpError(f"{path} names a file outside its folder. Run the sweep again.")
        return manifest
