"""Whatever is asked for is refused clearly, or answered soundly."""

from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import fracfp_framework as fp
import fracfp_plugins as p
from fracfp_framework.api import job_of
from fracfp_framework.toolkit import Formula
from helpers import quietly, refused

one_of = st.sampled_from
SCHEMES = [
    *[
        (p.HuangOberman(positive), closure)
        for positive in (False, True)
        for closure in (None, p.Confined(), p.Absorbing())
    ],
    (p.HuangOberman(), p.AlgebraicTail(1.1)),
    (p.WholeLine(), None),
    (p.HuangOberman(), p.Edges("wall", "censored")),
    (p.Interval(), None),
    (p.Interval(-1, 3), p.Edges("wall", "wall")),
    (p.Interval(-1, np.inf), p.Edges("censored")),
    (p.Interval(-np.inf, 2), None),
    (p.Periodic(), None),
    (p.WholeLine(order=19, focus=7), None),
    (p.WholeLine(order=1, reach=1e3), None),
]
FORCES = [p.Friction(), p.Friction(30), p.NoForce()]
FORCES += [p.ForceExpression(text) for text in ("v-v**3", "-sign(v)", "sin(5*t)-v", "2", "v")]
PROBLEMS = {
    "alpha": one_of([0.1, 1 - 1e-9, 1, 1 + 1e-9, 2 - 1e-12, 2]) | st.floats(0.1, 2),
    "nv": one_of([3, 5, 17, 33, 65]),
    "v_max": one_of([0.1, 1, 5, 16, 200]),
    "scheme": one_of(SCHEMES),
    "force": one_of(FORCES),
}


def answer(alpha, nv, v_max, scheme, nx=1, **others):
    with quietly(), suppress(fp.FracfpError):
        grid = fp.Grid(nv, v_max, nx)
        return fp.simulate(
            model=fp.Model(alpha), grid=grid, operator=scheme[0], closure=scheme[1], **others
        )
    return None


@settings(max_examples=300)
@given(
    **PROBLEMS,
    nx=one_of([1, 2, 5]),
    integrator=one_of([cls() for cls in p.fracfp_integrators().values()]),
    transport=one_of(
        [p.NoTransport(), p.Eulerian(), p.SemiLagrangian(), p.Spectral(), p.Spectral(False)]
    ),
    initial=one_of(
        [p.TwoBumps(), p.Steps(), p.Equilibrium(), p.CauchyWave(), p.Wave(), p.Point(0.05)]
    ),
    time=one_of(
        [fp.Time(1e-9, 3e-9, 1), fp.Time(0.02, 0.1), fp.Time(7, 0.3, 1), fp.Time(50, 200, 100)]
    ),
)
def test_a_run_is_refused_or_finite_with_its_mass(**choices):
    if (ds := answer(**choices)) is not None:
        assert np.isfinite(ds.f).all()
        size = (abs(ds.f[0]) * ds.weight).sum() * ds.attrs.get("length", 1) / ds.sizes.get("x", 1)
        assert "outflow" in ds or abs(ds.mass - ds.mass[0]).max() <= 1e-10 * size


@settings(max_examples=200)
@given(**PROBLEMS, task=one_of([p.Steady(), p.ExitTime(), p.Spectrum(2), p.Spectrum(1, [0.1])]))
def test_a_task_is_refused_or_finite(**choices):
    if (ds := answer(**choices)) is not None:
        assert all(np.isfinite(variable).all() for variable in ds.values())
        assert "f" not in ds or ds.fracfp.integral() == pytest.approx(1)


TOKENS = [
    "v",
    "t",
    "a",
    "1",
    "9",
    "1e999",
    ".5",
    "0",
    "pi",
    "sin(",
    "where(",
    "stable_pdf(",
    "max(",
    *"()+-*/%<,^'[].:=\\\0é ",
    "**",
    "lambda",
    "not ",
    "if",
    "1j",
    "__import__",
]


@settings(max_examples=1000)
@given(st.lists(one_of(TOKENS), max_size=10).map("".join) | st.text(max_size=10))
@example("9**9**9")
@example("9" * 5000)
@example("-" * 9000 + "v")
@example("(" * 300 + "v" + ")" * 300)
@example("+".join("v" * 4000))
@example("stable_pdf(v,v)")
@example("\ud800")
def test_a_formula_is_refused_or_gives_numbers(text):
    with suppress(fp.FracfpError):
        values = Formula("formula", text, ("v", "t"), {"a": 2})(v=np.arange(3.0), t=0.5)
        assert values.dtype == float
        assert values.shape in ((), (3,))


@pytest.mark.parametrize(
    "text", ["__import__('os')", "v.real", "[v][0]", "(lambda: 1)()", "f'{v}'", "sin(x=v)"]
)
def test_a_formula_is_only_arithmetic(text):
    with refused("can't be read"):
        Formula("formula", text, ("v",))


def test_a_formula_means_what_numpy_does():
    v = np.linspace(-2, 2, 9)
    found = Formula(
        "formula", "-v**2 + a*(0 < v <= 1) + where(v > 1, max(v, 1.6), 2**-1)", ("v",), {"a": 3}
    )
    expected = -(v**2) + 3 * ((v > 0) & (v <= 1)) + np.where(v > 1, np.maximum(v, 1.6), 0.5)
    np.testing.assert_array_equal(found(v=v), expected)


KEYS = "model model.alpha grid.nv time.save_at output.skip output.path output.f case plugins integrator integrator.name operator.reach closure.exponent force force.formula force.parameters force.parameters.a force.parameters.a.b diagnostics diagnostics.mass diagnostics.hypocoercive_energy.a task.wavenumbers . 1"  # noqa: E501
VALUES = [
    "",
    "1",
    "1,5",
    "65",
    "-1e400",
    "null",
    "true",
    "[]",
    "[1,[2]]",
    "[a]",
    "{}",
    "{a:1}",
    "{a: 1}",
    "{name: none}",
    "???",
    "${a}",
    "\\${",
    "'${'",
    "expression",
    "escape",
    "é",
    "'",
    "*a",
    "~",
    "1/0",
]
SETTINGS = st.lists(st.tuples(one_of(KEYS.split()), one_of(VALUES)), min_size=1, max_size=3)


@settings(max_examples=150)
@given(SETTINGS)
def test_settings_are_refused_or_give_a_job(pairs):
    Path("fuzz.yaml").write_text("".join(f"{key}: {value}\n" for key, value in pairs), "utf-8")
    with quietly(), suppress(fp.FracfpError):
        assert job_of(config="fuzz.yaml").problem.grid.nv in (65, 257)
    with quietly(), suppress(fp.FracfpError):
        assert job_of(*(f"{key}={value}" for key, value in pairs)).problem.grid.nv in (65, 257)


@settings(max_examples=150)
@given(st.binary(max_size=8), st.integers(0, 40))
def test_a_damaged_config_is_refused_or_gives_a_job(junk, place):
    text = b"model:\n  alpha: 1.5\ntime: {save_at: [0.5, 1]}\n"
    Path("fuzz.yaml").write_bytes(text[:place] + junk + text[place:])
    with quietly(), suppress(fp.FracfpError):
        assert 0 < job_of(config="fuzz.yaml").problem.model.alpha <= 2
