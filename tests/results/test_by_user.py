"""Results on a network that poses the choice of a station are told by user."""

import pytest

import jpactoolbox as jp


def network():
    gain = [[1, 0.1, 0.5, 1e-4], [0.1, 1, 0.01, 2e-4]]
    labels = {"stations": ["N", "S"], "users": ["ann", "bo", "cy", "di"]}
    return jp.Network.from_stations(gain, noise_w=0.1, sinr_target=2, budget_w=1, **labels)


def rows(item):
    return {line.split()[0]: line.split()[1] for line in str(item).splitlines()}


def test_a_result_has_a_row_for_each_user():
    result = jp.solve(network())
    assert str(result).startswith("Result: 2 of 4 users admitted")
    assert [rows(result)[name] for name in ("user", "ann", "bo", "cy", "di")] == [
        "station",
        "N",
        "S",
        "-",
        "-",
    ]
    assert result.why("ann") == "admitted"
    assert result.why("cy") == "at station N, cannot share the channel with link ann@N"
    assert result.why("di") == "at station S, its budget is too small even alone"
    assert result.why("ann@S") == "cannot be on with link ann@N, as user ann takes only one station"
    with pytest.raises(jp.InputError, match="no user"):
        result.why("ed")


def test_an_evaluation_shows_both_stations_of_a_user_who_breaks_the_choice():
    found = jp.SampledProblem(network()).evaluate({"ann@N": 1, "ann@S": 0.01})
    assert str(found).startswith("Evaluation: 1 of 4 users met")
    assert (str(found).count("\n  ann "), found.admitted) == (2, [])


@pytest.mark.parametrize("method", ["pabb", "socp", "smart"])
def test_a_deflation_serves_a_required_user_at_one_station(method):
    result = jp.solve(jp.SampledProblem(network(), required=["cy"]), method)
    assert (result.admitted, result.required_met) == (["cy@N", "bo@S"], True)
    assert 2 <= result.upper_bound <= 4
    failed = jp.solve(jp.SampledProblem(network(), required=["ann", "cy"]), method)
    assert "the required users (ann, cy) could not all be shown to fit" in failed.guarantee


def test_an_own_choice_needs_one_link_of_each_required_user():
    problem = jp.SampledProblem(network(), required=["cy"])
    assert problem.result(["cy@N"]).required_met
    with pytest.raises(jp.InputError, match="leaves out the required user cy"):
        problem.result(["ann@N"])
