"""Every command and every piece of code in the manual runs."""

import re
import shlex
import sys
import warnings
from decimal import Decimal
from pathlib import Path

import pytest

import fracfp_framework as fp
from fracfp_framework.config.keys import SECTIONS
from fracfp_framework.config.layers import presets
from fracfp_framework.config.values import options_of
from fracfp_framework.core.kinds import KINDS
from fracfp_framework.registry.catalogue import Registry
from helpers import ROOT, write

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
EXPECTED_NOTICES = ".*was interpolated"


def checking_print(code):
    """A `print` that holds its numbers to those in the comment on its line, to the last digit."""

    def check(*values):
        line = code.splitlines()[sys._getframe(1).f_lineno - 1]
        if claim := re.search(r"  # ([-\d. e]+)$", line):
            for value, shown in zip(values, map(Decimal, claim[1].split()), strict=True):
                last_digit = 10.0 ** shown.as_tuple().exponent
                assert value == pytest.approx(float(shown), abs=last_digit / 2, rel=0), line

    return check


# The tutorial is run by test_examples.py.
@pytest.mark.parametrize(
    "page", [p for p in PAGES if p.stem != "tutorial"], ids=lambda page: page.name
)
def test_a_page_can_be_followed_from_top_to_bottom(page, cli):
    text, names = page.read_text("utf-8"), {}
    for language, code in re.findall(r"```(\w+)\n(.*?)```", text, re.DOTALL):
        if file := re.match(r"# ([\w/]+\.\w+)\n", code):
            write(file[1], code)
        elif language == "python":
            names["print"] = checking_print(code)
            with warnings.catch_warnings(action="error", category=fp.FracfpWarning):
                warnings.filterwarnings("ignore", EXPECTED_NOTICES)
                exec(code, names)
        else:
            for line in re.findall(r"^fracfp (.*)", code, re.MULTILINE):
                cli(*shlex.split(line))
    for link in re.findall(r"\]\(([^)#]+)", text):
        assert (page.parent / link).exists()
    for picture in Path().glob("*.png"):
        assert (ROOT / "docs/pictures" / picture.name).exists()


def test_every_key_plugin_option_and_preset_is_in_the_manual():
    manual = "".join(page.read_text("utf-8") for page in PAGES)
    names = [f"{section}.{key}" for section, cls in SECTIONS.items() for key in options_of(cls)]
    for kind in KINDS:
        for name, entry in Registry().sound(kind).items():
            if entry.origin.startswith("fracfp "):
                names += [name, *options_of(entry.cls)]
    assert [name for name in (*names, *presets()) if f"`{name}`" not in manual] == []
