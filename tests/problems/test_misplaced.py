"""An argument of a problem or a network, given to a function that takes the problem."""

import inspect
import pickle
import re

import pytest

import jpactoolbox as jp
from jpactoolbox.problems.misplaced import refuses_misplaced
from jpactoolbox.study.fingerprints import fingerprint

each_function = pytest.mark.parametrize("function", [jp.solve, jp.schedule])
HOMES = {
    "a ChanceProblem": "outage channel evidence confidence rounding_db sample_count rng",
    "a SampledProblem": "samples",
    "a SampledProblem or a ChanceProblem": "weights required caps",
    "the Network": "noise_w noise_dbm sinr_target sinr_target_db budget_w budget_dbm budget_factor "
    "noise budget path_gain path_gain_db labels",
}


@each_function
@pytest.mark.parametrize("home", HOMES)
def test_the_error_says_where_the_argument_belongs(function, home, problem):
    for keyword in HOMES[home].split():
        start = f"{function.__name__} has no argument '{keyword}'. It belongs to {home}: "
        with pytest.raises(jp.InputError, match=re.escape(start) + f".*{keyword}"):
            function(problem, **{keyword: 0.1})


@each_function
@pytest.mark.parametrize(
    ("keyword", "values"),
    [
        ("outage", [jp.RayleighChannel(), 0.1]),
        ("confidence", [jp.RayleighChannel(), 0.1, 0.9]),
        ("required", [[1]]),
        ("noise", [1e-10]),
    ],
)
def test_the_call_that_the_error_shows_works(function, keyword, values):
    network = jp.Network.random(2, budget_factor=40, rng=1)
    with pytest.raises(TypeError) as caught:
        function(network, **{keyword: values[-1]})
    call = str(caught.value).partition(": ")[2].removesuffix(".").replace("...", "next(values)")
    names = {name: getattr(jp, name) for name in jp.__all__}
    assert eval(call, names | {"network": network, "values": iter(values)}).optimal


@each_function
def test_any_other_unknown_argument_gets_the_nearest(function, problem):
    with pytest.raises(TypeError, match=r"no argument 'time_limit'\. Did you mean 'time_limit_s'"):
        function(problem, time_limit=1)


def test_a_functions_own_arguments_are_let_through():
    def best(problem, *, weights=None):
        """Its own words."""
        return problem, weights

    checked = refuses_misplaced(best)
    assert checked(problem=1, weights=2) == (1, 2)
    assert (inspect.signature(checked), checked.__doc__) == (inspect.signature(best), best.__doc__)


@each_function
def test_the_check_does_not_change_what_a_study_takes_the_function_for(function):
    def bare():
        pass

    bare.__name__, bare.__module__ = function.__name__, function.__module__
    assert fingerprint(function) == fingerprint(bare)
    assert pickle.loads(pickle.dumps(function)) is function
