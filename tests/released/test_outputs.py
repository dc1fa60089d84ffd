"""Programs written against a release keep their numbers, seeded results, notes and warnings."""

import pytest

from released_outputs import cases, outcome, recorded

CASES = cases(recorded()["measures"])


def differences(found, expected, path=""):
    """The last digits depend on the instruction set, and on the versions of the libraries."""
    if isinstance(expected, dict) and isinstance(found, dict) and list(found) == list(expected):
        return [d for k in expected for d in differences(found[k], expected[k], f"{path}/{k}")]
    if isinstance(expected, list) and isinstance(found, list) and len(found) == len(expected):
        return differences(dict(enumerate(found)), dict(enumerate(expected)), path)
    close = pytest.approx(expected, 1e-9, 1e-12) if isinstance(expected, float) else expected
    return [] if found == close else [f"{path}: {found!r} was {expected!r}"]


@pytest.mark.parametrize("name", recorded()["outputs"])
def test_the_output_is_the_released_one(name):
    assert differences(outcome(CASES[name]), recorded()["outputs"][name]) == []


@pytest.mark.parametrize("changed", [{"a": [1.00001, "x"]}, {"a": [1.0, "y"]}, {"a": [1.0]}, {}])
def test_a_change_is_noticed(changed):
    assert differences(changed, {"a": [1.0, "x"]})
