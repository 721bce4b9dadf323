"""Everything that one run needs, and the attributes that describe it in its result."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from typing import Any

import numpy as np

from fracfp_framework.core.abilities import ignored_by
from fracfp_framework.core.interfaces import Diagnostic, Task
from fracfp_framework.core.kinds import GROUPS, require_kind
from fracfp_framework.core.problem import Problem
from fracfp_framework.core.settings import Accuracy, Output
from fracfp_framework.engine.description import description
from fracfp_framework.engine.layout import space_attributes
from fracfp_framework.engine.plain import PlainInitial
from fracfp_framework.errors import FracfpError, name_of, notice, suggest
from fracfp_framework.storage.contents import FORMAT_VERSION
from fracfp_framework.version import __version__

_NO_START = PlainInitial(None)


@dataclass(frozen=True)
class Job:
    """`config` describes the job, if anything does, and `typed` lists the keys that a user set.

    `origins` tells where each plugin comes from, and `attrs` are further attributes to store.
    `identify` gives the name and the origin of any class of a kind, if the config can name it.
    """

    problem: Problem
    task: Task[Problem]
    diagnostics: Mapping[str, Diagnostic[Problem]]
    output: Output
    config: Mapping[str, Any] | None = None
    typed: Collection[str] = ()
    origins: Mapping[str, str] = field(default_factory=dict)
    attrs: Mapping[str, Any] = field(default_factory=dict)
    accuracy: Accuracy = field(default_factory=Accuracy)
    identify: Callable[[str, type], tuple[str, str]] = lambda kind, cls: (cls.__name__, "")

    def __post_init__(self) -> None:
        require_kind("task", self.task)
        if not isinstance(self.output, Output) or not isinstance(self.diagnostics, Mapping):
            raise FracfpError("Give output as fp.Output(…), and diagnostics as a dict by name.")
        if not isinstance(self.accuracy, Accuracy):
            raise FracfpError("accuracy must be given as fp.Accuracy(…).")
        if self.problem.initial is not _NO_START and "initial" in ignored_by(
            self.task, self.problem
        ):
            # Nodes may follow the start, which mustn't matter to a task that has none.
            object.__setattr__(self, "problem", replace(self.problem, initial=_NO_START))
        for diagnostic in self.diagnostics.values():
            require_kind("diagnostic", diagnostic)
        for name in self.output.skip:
            if name not in self.diagnostics:
                raise FracfpError(
                    f"output.skip names {name}, which is no diagnostic. "
                    f"{suggest(name, self.diagnostics)}"
                )

    def attributes(self, measured: Collection[str], evolving: bool) -> dict[str, Any]:
        """The result's attributes, given the diagnostics that apply. Tells of keys left unused."""
        unused = self._unused(measured)
        if self.config:
            self.tell_unused(unused)
        problem = self.problem
        for name in ("skew", "tempering"):
            if getattr(problem.model, name) and name not in problem.model.noises:
                notice(f"model.{name} does nothing at model.alpha=2, where there are no jumps.")
        origins = (f"{k}: {v}" for k, v in self.origins.items() if not _reason(k, unused))
        attrs = {
            "format_version": np.int32(FORMAT_VERSION),
            "Conventions": "CF-1.8",
            "title": f"Fractional Fokker-Planck equation, alpha = {problem.model.alpha:.15g}",
            "history": f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%SZ} fracfp {__version__}",
            "fracfp_version": __version__,
            "plugin_versions": "\n".join(origins) or "plugins given as objects",
            **description(problem, unused),
            **space_attributes(problem, evolving),
            **self.attrs,
        }
        if self.config is None and evolving and self.output.f == "last":
            attrs["f_time"] = float(problem.time.end)
        if self.config is not None:
            import yaml

            used = _without(self.config, unused)
            attrs["config"] = yaml.safe_dump(used, sort_keys=False, allow_unicode=True)
        return attrs

    def ignored(self) -> dict[str, str]:
        """The keys and sections that its plugins ignore, each with the reason."""
        chosen = [self.task if kind == "task" else getattr(self.problem, kind) for kind in GROUPS]
        return {
            key: f"with {name_of(plugin)}"
            for plugin in (*self.problem.terms.values(), *chosen)
            for key in ignored_by(plugin, self.problem)
        }

    def tell_unused(self, unused: Mapping[str, str]) -> None:
        """Give notice of each key among those that the user set."""
        for key in self.typed:
            if reason := _reason(key, unused):
                notice(f"{key} was set, but isn't used {reason}.")

    def _unused(self, measured: Collection[str]) -> dict[str, str]:
        """Keys and sections without effect, each with the reason."""
        named = (self.config or {}).get("diagnostics", ())
        unused = {f"diagnostics.{name}": "in this run" for name in named if name not in measured}
        if self.problem.time.save_at is not None:
            unused["time.save_every"] = "with time.save_at"
        if self.problem.model.time_order < 1:
            unused["time.dt"] = "with model.time_order, whose steps follow time.tolerance"
        if self.accuracy.tolerance is None:
            unused["accuracy.seconds"] = "without accuracy.tolerance"
        return unused | self.ignored()


def _reason(key: str, unused: Mapping[str, str]) -> str | None:
    return next((why for part, why in unused.items() if f"{key}.".startswith(f"{part}.")), None)


def _without(config: Mapping[str, Any], unused: Collection[str], prefix: str = "") -> Any:
    return {
        key: _without(value, unused, f"{prefix}{key}.") if isinstance(value, Mapping) else value
        for key, value in config.items()
        if f"{prefix}{key}" not in unused
    }
