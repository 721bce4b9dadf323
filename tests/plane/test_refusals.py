"""What the plane can't do is refused by name, and plugins for one variable don't go wrong."""

from dataclasses import dataclass

import numpy as np
import pytest
from planar import in_the_plane

import fracfp_framework as fp
from fracfp_framework.plane.krylov import preconditioned
from fracfp_plugins import Plane, WholeLine
from helpers import problem, refused

SMALL = {"grid": fp.Grid(nx=33, nv=33), "model": fp.Model(alpha=2), "transport": Plane()}
SMALL |= {"time": fp.Time(end=0.05, dt=0.05), "accuracy": fp.Accuracy(estimate=False)}


@pytest.mark.parametrize(
    ("velocity", "force", "words", "reason"),
    [
        ("v", "-v", "task=steady", "spreading for ever"),
        ("v", "-x", "task=steady", "spreading for ever"),
        ("v", "x**2-x-v", "task=steady model.alpha=2 model.diffusion=0.01", "spreading for ever"),
        ("-x", "-v", "task=steady", "no noise reaches x"),
        ("v", "-sin(x)-v", "task=steady model.alpha=2", "periodic in x"),
        (
            "v",
            "x-x**3-v",
            "task=steady model.alpha=2 model.diffusion=0.005 grid.nx=97 grid.nv=97",
            "too rarely",
        ),
        ("v+sin(t)", "-x-v", "task=steady", "depends on t"),
        ("v", "-v", "task=exit_time transport.left=0", "infinite"),
        ("v", "-x-v", "task=exit_time", "transport.left"),
        ("v", "-x-v", "task=spectrum", "needs a rectangle"),
        ("v", "-x-v", "grid.nx=40001 grid.nv=40001", "of memory"),
        ("v", "-x-v", "grid.nx=3", "too few"),
        ("v", "-x-v", "operator=huang_oberman", "operator=whole_line"),
        ("v", "-x-v", "operator=periodic", "operator=whole_line"),
        ("v", "-x-v", "operator=interval closure.left=wall", "edges absorb"),
        ("v", "-x-v", "model.skew=0.5", "model.skew"),
        ("v", "-x-v", "terms.resetting.rate=1", "terms.resetting"),
        ("v", "-x-v", "field=poisson", "takes no field"),
        ("v", "-x-v", "integrator=exponential", "integrator=radau"),
        ("v", "-x-v", "initial=wave", "periodic x"),
        ("v", "-x-v", "initial=two_bumps", "doesn't fall off in x"),
        ("v", "-x-v", "initial=point initial.x=2 transport.right=1", "initial.x"),
        ("v", "-x-v", "transport.isotropic=true transport.left=0", "whole plane only"),
        ("v", "-x-v", "transport.isotropic=true transport.diffusion=1", "Leave out"),
        ("v", "-x-v", "transport.left=1 transport.right=0", "must lie below"),
        ("v", "-x-v", "transport.centres=[1]", "transport.centres"),
        ("sqrt(x)", "-x-v", "", "transport=plane is nan at x=-"),
    ],
)
def test_a_refusal_names_its_cause(velocity, force, words, reason):
    with refused(reason):
        in_the_plane(velocity, force, words, 33)


def test_gmres_says_when_it_does_not_converge():
    shift = preconditioned(lambda u: np.roll(u, 1), lambda u: u, (20, 20))
    with refused("GMRES didn't converge"):
        shift(np.eye(400)[0])


def test_the_defaults_give_way_to_anything_that_is_set():
    own = problem("transport=plane operator.order=7 grid.nx=65")
    assert (own.operator, own.grid.nx, own.grid.nv) == (WholeLine(order=7), 65, 129)
    assert problem("case=magnetised_plasma").grid.nv == 97
    assert problem("case=duffing transport=none force=friction").grid.nv == 257


def test_a_parameter_named_x_still_wins():
    words = "transport=plane force=expression force.formula=-x*v +force.parameters.x=2"
    assert problem(words).force_at(np.ones(1), 0.0) == -2


@dataclass
class Asks:
    early: object
    long_name = "something"

    def measurer(self, problem):
        return self.early(problem)


def test_a_diagnostic_for_one_variable_is_left_out():
    diagnostics = {
        "at_once": Asks(lambda p: p.dx and (lambda f, t: 0.0)),
        "later": Asks(lambda p: lambda f, t: f.sum() * p.dx),
        "collisions": Asks(lambda p: lambda f, t: (f @ p.collision(t)).sum()),
        "force": Asks(lambda p: lambda f, t: (f @ p.force_at(p.v, t)).sum()),
        "peak": Asks(lambda p: lambda f, t: f.max()),
    }
    ds = fp.simulate(force=lambda x, v: -x - v, diagnostics=diagnostics, **SMALL)
    assert diagnostics.keys() & ds.keys() == {"peak"}


def test_a_task_or_an_operator_for_one_variable_is_refused():
    class Trace:
        def solve(self, problem):
            return problem.collision()

    class OwnDrift(WholeLine):
        def drift(self, problem, t):
            return 2 * super().drift(problem, t)

    with refused("problem.generator"):
        fp.simulate(task=Trace(), **SMALL)
    with refused("its own drift"):
        fp.simulate(operator=OwnDrift(), **SMALL)
