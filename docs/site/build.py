"""Build the manual as a site, with every warning an error: python docs/site/build.py [FOLDER]

The pages are written to be read in the repository. Zensical gets a copy of them, in which the
README is the home page and each linked source file has a page. The formulas then become MathML,
which browsers show without a script.
"""

import html
import re
import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import yaml
from latex2mathml.converter import convert

import fracfp_framework
import fracfp_plugins
from fracfp_framework import testing, toolkit

_ROOT = Path(__file__).resolve().parents[2]
_OUTSIDE = re.compile(r"\]\(\.\./([^)]+)\)")  # A link from docs/ to the rest of the repository.
_FORMULA = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)
_POWER = re.compile(r"\^(?:\{([^}<]*)\}|(−?\w))")  # As docstrings write it.
_LANGUAGES = {".py": "python", ".toml": "toml"}


def build(folder: Path) -> None:
    with TemporaryDirectory() as name:
        project = Path(name)
        _copy_pages(project / "docs")
        _copy_config(project / "mkdocs.yml")
        command = [sys.executable, "-m", "zensical", "build", "--strict"]
        done = subprocess.run(command, cwd=project, stderr=subprocess.PIPE, text=True)
        if done.returncode or "griffe:" in done.stderr:  # --strict lets faulty docstrings pass.
            sys.exit(done.stderr)
        for page in (project / "site").glob("*.html"):
            page.write_text(_with_formulas(page), "utf-8")
        if faults := list(_faults(project / "site")):
            sys.exit("\n".join(faults))
        shutil.copytree(project / "site", folder, dirs_exist_ok=True)
    print(f"Open {folder / 'index.html'}.")


def _copy_pages(docs: Path) -> None:
    shutil.copytree(_ROOT / "docs", docs, ignore=shutil.ignore_patterns("*.py", "__pycache__"))
    readme = (_ROOT / "README.md").read_text("utf-8").replace("](", "](../")
    (docs / "index.md").write_text(readme.replace("../docs/", ""), "utf-8")
    (docs / "source").mkdir()
    for page in docs.glob("*.md"):
        text = page.read_text("utf-8")
        for path in _OUTSIDE.findall(text):
            (docs / _page_of(path)).write_text(_listing(_ROOT / path), "utf-8")
        page.write_text(_OUTSIDE.sub(lambda link: f"]({_page_of(link[1])})", text), "utf-8")


def _copy_config(path: Path) -> None:
    config = yaml.safe_load((_ROOT / "mkdocs.yml").read_text("utf-8"))
    python = config["plugins"]["mkdocstrings"]["handlers"]["python"]
    python["paths"] = [str(_ROOT / folder) for folder in python["paths"]]
    path.write_text(yaml.safe_dump(config, sort_keys=False), "utf-8")


def _page_of(path: str) -> str:
    return f"source/{path.replace('/', '-')}.md"


def _listing(source: Path) -> str:
    text = f"# {source.name}\n"
    for file in sorted(source.glob("*.yaml")) if source.is_dir() else [source]:
        language = _LANGUAGES.get(file.suffix, "yaml")
        text += f"\n`{file.relative_to(_ROOT)}`\n\n```{language}\n{file.read_text('utf-8')}```\n"
    return text


def _with_formulas(page: Path) -> str:
    text = page.read_text("utf-8")
    if page.name == "api.html":
        return _POWER.sub(r"<sup>\1\2</sup>", text)
    return _FORMULA.sub(_as_mathml, text)


def _as_mathml(formula: re.Match[str]) -> str:
    return convert(html.unescape(formula[2]), display="block" if formula[1] == "div" else "inline")


def _faults(site: Path) -> Iterator[str]:
    """What Zensical doesn't check."""
    navigation = (_ROOT / "mkdocs.yml").read_text("utf-8")
    for page in (_ROOT / "docs").glob("*.md"):
        if not re.search(rf"\b{page.name}", navigation):
            yield f"The navigation in mkdocs.yml lacks {page.name}."
        text = (site / f"{page.stem}.html").read_text("utf-8")
        for formula in re.findall(r"<math.*?</math>", text, re.DOTALL):
            for command in re.findall(r"\\\w*", formula):
                yield f"A formula in {page.name} has the unknown command {command}."
    reference = (site / "api.html").read_text("utf-8")
    for module in (fracfp_framework, toolkit, testing, fracfp_plugins):
        for name in module.__all__:
            if not re.search(rf'id="[\w.]+\.{name}"', reference):
                yield f"The API reference lacks {module.__name__}.{name}."


if __name__ == "__main__":
    build(Path(sys.argv[1] if sys.argv[1:] else "site"))
