import pytest

import mkptk
from mkptk.methods import METHODS

INSTANCE = mkptk.generate("chu-beasley", items=60, tightness=0.25, seed=5)
BY_PROFIT = {"efficiency": "profit"}
MEMETIC = BY_PROFIT | {"drop_worst": 1, "refill": False, "acceptance": "literal"}
PRINTED = {
    "greedy": {"efficiency": "senju-toyoda", "skip_misfits": False},
    "dual-greedy": {"efficiency": "senju-toyoda"},
    "hc": BY_PROFIT,
    "sa": BY_PROFIT | {"acceptance": "literal"},
    "sls": BY_PROFIT | {"drop_worst": 1},
    "slsa": BY_PROFIT | {"acceptance": "literal"},
    "ts": BY_PROFIT | {"drop_worst": 1},
    **dict.fromkeys(["ga", "ga-sa", "ga-sls", "msa"], MEMETIC),
    "hs": {},
    "sghs": {"pbw": 1},
    "sahs-sls": BY_PROFIT | {"drop_worst": 1},
    **{name: {"drop_worst": 0, "refill": False} for name in ("gga", "plain-ga")},
    "chu-beasley": {},
}


def steps(method, **params):
    return [step[1:] for step in mkptk.solve(INSTANCE, method, iterations=60, params=params).trace]


@pytest.mark.parametrize("method", [name for name in METHODS if not METHODS[name].exact])
def test_one_switch_gives_the_printed_method(method):
    assert steps(method, variant="printed") == steps(method, **PRINTED[method])
    assert (steps(method, variant="printed") != steps(method)) == bool(PRINTED[method])


def test_a_parameter_overrides_the_variant():
    assert steps("gga", variant="printed", refill=True) == steps("gga", drop_worst=0)


@pytest.mark.parametrize(
    ("method", "params", "user"),
    [
        ("ga", {"temperature": 50}, "ga-sa, msa"),
        ("ga", {"local-steps": 9}, "ga-sa, ga-sls, msa"),
        ("ga-sa", {"walk_probability": 0.5}, "ga-sls, msa"),
        ("ga-sls", {"cooling": 1}, "ga-sa, msa"),
        ("ga", {"temperature": 9, "local_search": "sa"}, None),
        ("ga", {"variant": "printed"}, None),
        ("msa", {"cooling": 1, "walk_probability": 0.5}, None),
    ],
)
def test_an_ignored_parameter_gets_a_warning_that_names_its_users(method, params, user, caplog):
    steps(method, **params)
    assert (f"is used by {user}." in caplog.text) if user else not caplog.records
