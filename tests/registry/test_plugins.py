import ast
import os
import sys
from dataclasses import dataclass
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

import fracfp_framework as fp
from fracfp_framework import testing, toolkit
from fracfp_framework.registry import catalogue
from helpers import ROOT, THETA, TRANSPORTS, distance, refused, run, start, write

BROKEN = """
import numpy as np
import fracfp_framework as fp
import fracfp_plugins as p
from fracfp_framework import toolkit

class Leaky(p.AlgebraicTail):
    def edge_rates(self, problem, flow):
        return flow.drift

class Lopsided(p.AlgebraicTail):
    def edge_rates(self, problem, flow):
        return flow.drift + np.outer([0.4, 0.6], flow.leak)

class Misshapen(p.AlgebraicTail):
    def edge_rates(self, problem, flow):
        return flow.leak

class Backward(p.HuangOberman):
    def correct(self, problem, matrix):
        return -0.01 * matrix

class Boastful(p.ImplicitEuler):
    order = 2

class Explicit:
    order = 1
    def stepper(self, system, dt):
        return lambda u: u + dt * system.apply(u)

class Lossy:
    def advancer(self, problem):
        return toolkit.split_real_space(problem, lambda f, t, dt: f * (1 - dt))

class Sharpening:
    def advancer(self, problem):
        return toolkit.split_modes(problem, lambda k, dt: 1 + k * dt + 0 * problem.v)

class Shifted(p.Friction):
    def evaluate(self, v, t):
        return 1 - v

class Heavy(p.Friction):
    def equilibrium(self, problem, v):
        return 2 * super().equilibrium(problem, v)

class Drifting(p.NoForce):
    def evaluate(self, v, t):
        return t - v

@fp.hookimpl
def fracfp_forces():
    return {"shifted": Shifted, "heavy": Heavy, "drifting": Drifting}

@fp.hookimpl
def fracfp_closures():
    return {"leaky": Leaky, "lopsided": Lopsided, "misshapen": Misshapen}

@fp.hookimpl
def fracfp_operators():
    return {"backward": Backward}

@fp.hookimpl
def fracfp_integrators():
    return {"boastful": Boastful, "explicit": Explicit}

@fp.hookimpl
def fracfp_transports():
    return {"lossy": Lossy, "sharpening": Sharpening}
"""

REGISTERED = [
    f"{kind}={name}"
    for kind in ("operator", "closure", "integrator", "transport")
    for name in catalogue.Registry().names(kind)
]


@pytest.mark.parametrize("alpha", [0.7, 1.6])
@pytest.mark.parametrize("choice", REGISTERED)
def test_every_registered_plugin_keeps_the_contracts(choice, alpha):
    force = ["force=expression", "force.formula='1-sin(v)'"] * (choice == "operator=periodic")
    testing.check_all(choice, f"model.alpha={alpha}", *force)


@pytest.mark.parametrize(
    ("check", "words"),
    [
        (testing.check_mass, "closure=leaky"),
        (testing.check_mass, "transport=lossy"),
        (testing.check_equilibrium, "closure=lopsided"),
        (testing.check_equilibrium, "transport=lossy"),
        (testing.check_equilibrium, "force=shifted"),
        (testing.check_equilibrium, "force=heavy operator=whole_line"),
        (testing.check_stability, "operator=backward"),
        (testing.check_stability, "integrator=explicit time.dt=1"),
        (testing.check_stability, "transport=sharpening"),
        (testing.check_order, "integrator=boastful"),
    ],
)
def test_each_check_fails_for_a_plugin_that_breaks_it(check, words):
    write("broken.py", BROKEN)
    with pytest.raises(AssertionError, match=f"{words.split()[0]} .*broken.py"):
        check("plugins=[broken.py]", *words.split())


@pytest.mark.parametrize(
    ("name", "match"),
    [("leaky", "changes the mass"), ("misshapen", r"broken.py\): edge_rates must have shape")],
)
def test_a_run_refuses_a_broken_closure_by_name(name, match):
    write("broken.py", BROKEN)
    with refused(match) as error:
        run(f"plugins=[broken.py] closure={name}")
    assert f"closure={name}" in str(error.value)


@pytest.mark.parametrize("alpha", [0.2, 0.5, 1, 1.99, 2])
def test_friction_has_the_equilibrium_that_it_declares(alpha):
    testing.check_equilibrium(f"model.alpha={alpha}", "force.rate=2", "operator=whole_line")


def test_a_force_that_hides_its_time_dependence_is_refused():
    write("broken.py", BROKEN)
    with refused("force=drifting.*depends_on"):
        run("plugins=[broken.py] force=drifting")


@pytest.mark.parametrize("transport", ["none", *TRANSPORTS])
def test_a_plugin_file_runs_with_every_transport(transport):
    write("theta.py", THETA)
    words = f"transport={transport} grid.nv=65" + " initial=wave grid.nx=8" * (transport != "none")
    theta = run(f"{words} plugins=[theta.py] integrator=theta integrator.theta=0.5")
    assert distance(theta.f, run(f"{words} integrator=crank_nicolson").f) < 1e-12
    assert "theta.py" in theta.plugin_versions


@pytest.mark.parametrize(
    ("old", "new", "match"),
    [
        ("fracfp_integrators", "fracfp_integrator", "Did you mean fracfp_integrators"),
        ("@fp.hookimpl", "", "lacks the decorator"),
        ("fracfp_integrators()", "fracfp_integrators(kind)", "Hooks take none"),
        ("def stepper", "def step", "integrator=theta .* lacks stepper"),
        ("order = 1", "", "lacks order"),
        ('{"theta": Theta}', "[Theta]", "must return a dict"),
        ('"theta": Theta', '"theta": Theta()', "must be a class"),
        ("import fracfp_framework", "import fracfp_framewrk", "ModuleNotFoundError.*line 4"),
        ("class Theta:", "class Theta", "SyntaxError"),
        ("system.apply(u))", "system.apply(u))[1:]", "integrator=theta.*must have shape"),
    ],
)
def test_a_faulty_plugin_is_named_with_its_file(old, new, match):
    write("theta.py", THETA.replace(old, new))
    with refused(match) as error:
        run("plugins=[theta.py] integrator=theta")
    assert "theta.py" in str(error.value)


def test_a_notebook_registers_and_redefines_a_plugin(monkeypatch):
    monkeypatch.setattr(catalogue, "_REGISTERED", {})
    for power in (1, 2):  # The cell is edited, and run again.

        @dataclass
        class Peak:
            scale: float = power
            long_name = "scaled peak"

            def measurer(self, problem):
                return lambda f, t: self.scale * f.max()

        @fp.register
        @fp.hookimpl
        def fracfp_diagnostics(cls=Peak):
            return {"peak": cls}

        ds = run()
        assert distance(ds.peak, power * ds.f.max("v")) == 0
    assert distance(run("diagnostics.peak.scale=5").peak, 5 * ds.f.max("v")) == 0
    rival = type("Rival", (Peak,), {})
    with refused("defined twice"):
        fp.register(fp.hookimpl(specname="fracfp_diagnostics")(lambda: {"peak": rival}))


def test_installed_packages_are_listed_and_a_broken_one_stops_no_other_run():
    for name, text in (("good", THETA), ("bad", "import no_such_module")):
        write(f"site/{name}_plugin.py", text)
        write(
            f"site/{name}-1.2.dist-info/METADATA",
            f"Metadata-Version: 2.1\nName: {name}\nVersion: 1.2\n",
        )
        write(f"site/{name}-1.2.dist-info/entry_points.txt", f"[fracfp]\n{name} = {name}_plugin\n")
    env = os.environ | {"PYTHONPATH": str(Path("site").absolute())}
    listing, good, bad = (
        start(argument, env=env).communicate()[0]
        for argument in ("plugins", "integrator=theta", "integrator=other")
    )
    for part in (
        "from good 1.2",
        "integrator.theta=0.6",
        "(I − θ dt A)",
        "bad 1.2",
        "no_such_module",
    ):
        assert part in listing
    assert "mass drift" in good
    assert "bad_plugin.py" in bad


def imports_of(folder):
    for file in (ROOT / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                yield from ((file, alias.name, []) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield file, node.module, [alias.name for alias in node.names]


@pytest.mark.parametrize("folder", ["plugins/fracfp_plugins", "plugins/example/fracfp_example"])
def test_plugins_use_public_names_only(folder):
    for file, module, names in imports_of(folder):
        if module.startswith("fracfp_framework"):
            assert module in ("fracfp_framework", "fracfp_framework.toolkit"), file
            assert set(names) <= {*toolkit.__all__, *sys.modules[module].__all__}, file


def test_imports_point_one_way():
    order = (
        "version errors limits numerics core rule stepping plane storage engine registry toolkit "
        "config "
    )
    order += "accuracy running sweeps solving fitting analysis plots accessor api testing "
    order += "__init__ cli __main__"
    for file, module, _ in imports_of("fracfp_framework"):
        assert not module.startswith("fracfp_plugins"), file
        if module.startswith("fracfp_framework."):
            own = Path(file.relative_to(ROOT / "fracfp_framework").parts[0]).stem
            assert order.split().index(module.split(".")[1]) <= order.split().index(own), file


@pytest.mark.parametrize("folder", ["fracfp_framework", "plugins/fracfp_plugins"])
def test_no_files_import_each_other_in_a_circle(folder):
    graph, base = {}, (ROOT / folder).parent
    for file, module, names in imports_of(folder):
        own = ".".join(file.relative_to(base).with_suffix("").parts)
        graph.setdefault(own, set()).update([module, *(f"{module}.{name}" for name in names)])
    assert list(TopologicalSorter(graph).static_order())  # It raises if there is a circle.
