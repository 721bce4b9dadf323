"""One hook per kind of plugin. Each takes no argument, and returns names and classes."""

from collections.abc import Mapping
from types import SimpleNamespace

import pluggy

from fracfp_framework.core.kinds import KINDS

#: Marks a function named `fracfp_<kind>s` as one that offers plugins.
hookimpl = pluggy.HookimplMarker("fracfp")

#: The kind of plugin that each hook offers.
HOOKS = {f"fracfp_{kind}s": kind for kind in KINDS}


@pluggy.HookspecMarker("fracfp")
def _offer() -> Mapping[str, type]:
    """The names under which users choose plugins, and their classes."""
    raise NotImplementedError


def new_manager() -> pluggy.PluginManager:
    manager = pluggy.PluginManager("fracfp")
    manager.add_hookspecs(type("Hooks", (), dict.fromkeys(HOOKS, staticmethod(_offer))))
    return manager


def holder(hook: object) -> object:
    """pluggy registers namespaces, so a lone hook function gets one."""
    return SimpleNamespace(**{getattr(hook, "__name__", "hook"): hook})
