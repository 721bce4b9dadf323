"""`fracfp --help` and `fracfp plugins`. Hydra's own help takes seconds."""

import json
import textwrap
from argparse import ArgumentParser
from collections.abc import Sequence
from pathlib import Path

import yaml

from fracfp_framework.cli.arguments import CommandLine
from fracfp_framework.config.keys import SECTIONS
from fracfp_framework.config.layers import presets
from fracfp_framework.config.values import REQUIRED, defaults_of, options_of
from fracfp_framework.core.kinds import GROUPS, KINDS, section_of
from fracfp_framework.registry.catalogue import Registry
from fracfp_framework.registry.sources import Entry
from fracfp_framework.running.terminal import say

_TEMPLATE = """\
fracfp solves the fractional Fokker-Planck equation, homogeneous or kinetic.

usage: fracfp [--config FILE] [KEY=VALUE ...]   one run
       fracfp --cfg job ...                     its whole config, without running
       fracfp -m KEY=A,B,C ...                  a sweep (--multirun), merged into sweep.nc
       fracfp --config-dir FOLDER ...           with your own case/ and experiment/ files
       fracfp plugins                           the plugins and their options
       fracfp plot FILE [-o PICTURE]            a figure of a result or a sweep, or a film (.gif)
       fracfp resume FILE|FOLDER [time.end=T]   finish or extend a run, or finish a sweep

== Configuration groups ==
Choose as in case=hypocoercivity integrator=tr_bdf2

{groups}

== Config ==
Override as in model.alpha=1.5 output.path=run.nc

{config}
Tab completion: eval "$(fracfp -sc install=bash)"
Powered by Hydra. Use --hydra-help for its own flags."""


def show_help(line: CommandLine) -> None:
    config = {section: defaults_of(cls) for section, cls in SECTIONS.items()}
    if line.overrides or line.config:
        from fracfp_framework.config.request import Request

        request = Request(line.overrides, line.config, line.sweeps, line.name)
        config, registry, folders = request.composed(), request.registry, request.vocabulary.folders
        own = {group: folders.names(group) for group in folders.groups()}
    else:
        registry, own = Registry(), {}
    groups = {"case": list(presets()), **{kind: registry.names(kind) for kind in GROUPS}}
    groups["closure"].insert(0, "auto")
    for group, names in own.items():
        groups[group] = list(dict.fromkeys([*groups.get(group, ()), *names]))
    rows = [
        textwrap.fill(f"{group}: {', '.join(names)}", 100, subsequent_indent="  ")
        for group, names in groups.items()
    ]
    print(_TEMPLATE.format(groups="\n".join(rows), config=yaml.safe_dump(config, sort_keys=False)))


def list_plugins(arguments: Sequence[str]) -> None:
    from fracfp_framework.config.request import Request

    parser = ArgumentParser("fracfp plugins", description="List the plugins and their options.")
    parser.add_argument("overrides", nargs="*", help="plugins=[FILE.py] to include those of files")
    parser.add_argument("--config", type=Path, help="a config whose plugin files to include")
    options = parser.parse_args(arguments)
    registry = Request(options.overrides, options.config).registry
    for kind in KINDS:
        print(kind)
        if kind == "closure":
            print("  auto (default)\n      The operator's own choice.")
        for name in registry.names(kind):
            fault = registry.fault(kind, name)
            print(
                f"  {name} (broken)\n      {fault}"
                if fault
                else _describe(registry.get(kind, name))
            )
        print()
    for fault in registry.faults:
        say(f"notice: {fault}")


def _describe(entry: Entry) -> str:
    default = " (default)" if entry.name == KINDS[entry.kind].default else ""
    summary = " ".join((entry.cls.__doc__ or "No summary.").strip().split("\n\n")[0].split())
    prefix = section_of(entry.kind, entry.name)
    options = [
        f"{prefix}.{name}" + (" (required)" if value == REQUIRED else f"={json.dumps(value)}")
        for name, (_, value, _) in options_of(entry.cls).items()
    ]
    lines = [f"  {entry.name + default:30}from {entry.origin}", summary, "  ".join(options)]
    return "\n      ".join(filter(None, lines))
