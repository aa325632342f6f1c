import dataclasses
import gzip
import re
import signal
from collections import Counter
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
import ruled
import support
from support import SCALE, STYLES, run_cli

import mkptk
from mkptk.certificates import refuting, writing
from mkptk.certificates.checking import certified_optimum
from mkptk.certificates.refuting import PointFound
from mkptk.certificates.writing import write_certificate
from mkptk.instance import statement_of
from mkptk.running.run import Run

HARD = mkptk.generate("chu-beasley", items=60, resources=5, seed=2)


@pytest.fixture
def proof(tmp_path):
    return tmp_path / "proof.vipr"


def proved(instance, path):
    result = mkptk.solve(instance, threads=1, time_limit=60, certificate=path)
    assert result.certificate == str(path)
    optimum = certified_optimum(statement_of(instance), path)
    assert optimum == (None if result.value is None else Fraction(result.value))
    return optimum


def test_instances_with_every_kind_of_rule_get_a_proof_of_what_brute_force_finds(proof):
    seen = Counter()
    for seed in range(400 * SCALE):
        instance = ruled.random_instance(seed)
        assert proved(instance, proof) == ruled.brute_force(instance), seed
        text = proof.read_text()
        seen.update(word for word in ("infeas", "min", "uns", "rnd") if word in text)
        seen["flags"] += f" x{instance.n_items}" in text
        assert "{ sol" not in text
    assert min(seen[word] for word in ("infeas", "min", "uns", "rnd", "flags")) >= 10, seen


@pytest.mark.parametrize("style", STYLES)
def test_numbers_that_floats_cannot_tell_apart_get_one_too(style, proof):
    for seed in range(15 * SCALE):
        instance = support.random_instance(seed, style)
        assert proved(instance, proof) == support.brute_force(instance), seed


def test_nothing_but_the_optimum_gets_one(proof):
    tried = 0
    for seed in range(150):
        instance = ruled.random_instance(seed)
        counts, fits, (values, _) = ruled.all_selections(instance)
        gains = np.where(instance.minimize, -values, values)[fits]
        if len(worse := np.flatnonzero(gains < gains.max(initial=-(2**62)))):
            tried += 1
            for claim in (counts[fits][worse[np.argmax(gains[worse])]].tolist(), None):
                with pytest.raises(PointFound):
                    write_certificate(statement_of(instance), claim, proof, lambda: None)
    assert tried > 50
    assert not list(proof.parent.iterdir())


def test_a_larger_proof_shortens_its_rows_and_has_no_idle_bounds(proof, monkeypatch):
    shortened, shorten = [], refuting.Frame.without_fixed
    monkeypatch.setattr(
        refuting.Frame, "without_fixed", lambda *given: shortened.append(1) or shorten(*given)
    )
    assert proved(HARD, proof) == mkptk.solve(HARD, "cpsat", threads=1, time_limit=100).value
    assert shortened
    lines = proof.read_text().split("DER ")[1].splitlines()[1:]
    first = 2 * 60 + 5
    unused = [line for number, line in enumerate(lines, first) if line.endswith(f" {number}")]
    assert all(line.split()[1:4] == ["L", "-1", "0"] for line in unused)
    assert len(unused) < len(lines) / 50


def test_rows_have_names_of_their_own_and_fractions_are_in_lowest_terms(proof):
    proved(mkptk.generate("chu-beasley", items=30, resources=3, seed=1), proof)
    text = proof.read_text()
    names = re.findall(r"^(\S+) [LEG] ", text, re.MULTILINE)
    assert len(names) == len(set(names)) > 200
    fractions = re.findall(r"\S+/\S+", text)
    assert len(fractions) > 100
    assert [str(Fraction(fraction)) for fraction in fractions] == fractions


def test_wide_ranges_variables_below_zero_and_a_constant(proof, tmp_path):
    model = tmp_path / "model.lp"
    model.write_text(
        "Minimize\n obj: 3.5 a - 7 b + 2 c + 10\nSubject To\n r: 11 a + 17 b - 5 c <= 123456\n"
        " s: 3 a - 2 b + 7 c >= 1001\nBounds\n -4000 <= a <= 1000000\n 0 <= b <= 1000000000\n -5 <= c <= 90\n"
        "General\n a b c\nEnd\n"
    )
    instance = mkptk.read(model)
    assert proved(instance, proof) == Fraction(mkptk.solve(instance, "cpsat").value)


@pytest.mark.parametrize(
    ("instance", "optimum"),
    [
        (mkptk.Instance([], [[]], [1]), 0),
        (mkptk.Instance([0, 0], [[1, 2]], [1]), 0),
        (mkptk.Instance([1, 2], [[1, 2], [0, 0]], [np.inf, 0]), 3),
        (mkptk.Instance([1, 2], [[0, 0]], [-1]), None),
        (
            mkptk.Instance([1e-140, 1e140], [[1e140, 1e-140]], [2e140]),
            Fraction(10) ** 140 + Fraction(10) ** -140,
        ),
    ],
)
def test_edge_cases(instance, optimum, proof):
    assert proved(instance, proof) == optimum


def test_the_published_optima_of_sac94_are_certified(data, best_known, proof):
    for name in ("hp2", "pb7", "pet2", "pet7", "sento1", "weing7", "weish30"):
        assert proved(mkptk.read(name), proof) == Fraction(best_known[name]["value"])


@pytest.mark.parametrize(
    ("limit", "cause"), [("MOST_BYTES", "would pass the limit of 300 bytes"), ("MOST_ENTRIES", "too many")]
)
def test_past_its_size_the_answer_and_an_older_file_are_kept(limit, cause, proof, monkeypatch, caplog):
    monkeypatch.setattr(writing, limit, 300)
    proof.write_text("older")
    result = mkptk.solve(HARD, certificate=proof)
    assert (result.status, result.certificate) == ("optimal", None)
    assert re.search(f"No certificate was written: .*{cause}", caplog.text)
    assert [path.read_text() for path in proof.parent.iterdir()] == ["older"]


@pytest.mark.parametrize("cause", ["time limit", "interrupted"])
def test_the_time_limit_and_ctrl_c_end_it_without_a_file(cause, proof, monkeypatch, caplog):
    def examine_late(*given, **options):
        if cause == "interrupted":
            signal.raise_signal(signal.SIGINT)
        else:
            monkeypatch.setattr(Run, "seconds", 1e9)
        return examine(*given, **options)

    mkptk.solve(HARD, certificate=proof)
    proof.unlink()
    examine = refuting.Frame.examine
    monkeypatch.setattr(refuting.Frame, "examine", examine_late)
    result = mkptk.solve(HARD, certificate=proof)
    assert (result.status, result.certificate) == ("optimal", None)
    assert (result.stop_reason == "interrupt") == (cause == "interrupted")
    assert cause in caplog.text
    assert not list(proof.parent.iterdir())


def test_an_answer_without_a_proof_gets_none_and_a_false_proof_is_an_error(proof, monkeypatch, caplog):
    assert mkptk.solve(HARD, "greedy", certificate=proof).certificate is None
    assert "greedy ended without a proof" in caplog.text
    result = Run.result
    monkeypatch.setattr(
        Run,
        "result",
        lambda *given, **options: dataclasses.replace(result(*given, **options), status="optimal"),
    )
    with pytest.raises(mkptk.SolverError, match="found a better selection"):
        mkptk.solve(HARD, "greedy", certificate=proof)
    assert not proof.exists()


@pytest.mark.parametrize("digits", [490, 2500, 5000])
def test_very_long_numbers_get_one_that_verifies_or_none(digits, proof, caplog):
    long = Decimal("1." + "3" * digits)
    instance = mkptk.Instance(
        [long, 2, Decimal("1e10")], [[1, long, Decimal("0.5")], [long, 1, 1]], [long + 1, 3]
    )
    result = mkptk.solve(instance, certificate=proof)
    assert result.status == "optimal"
    if digits < 500:
        assert certified_optimum(statement_of(instance), proof) == Fraction(result.value)
    else:
        assert (result.certificate, "more than 500 digits" in caplog.text) == (None, True)


def test_a_bad_path_is_refused_before_the_search(tmp_path):
    for path in (True, tmp_path, tmp_path / "no/proof.vipr"):
        with pytest.raises(mkptk.InputError, match=r"path of a file|cannot write"):
            mkptk.solve(HARD, certificate=path, callback=pytest.fail)


def test_the_commands_write_and_check_one(tmp_path):
    source, answer, proof = (tmp_path / name for name in ("hard.json", "answer.json", "proof.vipr.gz"))
    mkptk.write(HARD, source)
    solved = run_cli("solve", source, "--output", answer, "--certificate", proof)
    assert (solved.returncode, str(proof) in solved.stdout) == (0, True)
    assert gzip.decompress(proof.read_bytes()).startswith(b"VER 1.0")
    checked = run_cli("check", source, answer, "--certificate", proof)
    assert (checked.returncode, checked.stdout.startswith("optimal, as the certificate proves")) == (0, True)

    unproved = run_cli("solve", source, "--method", "greedy", "--output", answer, "--certificate", proof)
    assert (unproved.returncode, "No certificate was written" in unproved.stderr) == (1, True)
    checked = run_cli("check", source, answer, "--certificate", proof)
    assert (checked.returncode, "the certificate proves that the optimum is" in checked.stdout) == (1, True)
    assert run_cli("solve", source, "--output", answer, "--certificate", answer).returncode == 2


def test_infeasibility_is_checked_against_what_the_solution_says(proof, tmp_path):
    instance, answer = (
        mkptk.Instance([1, 1], [[2, 2]], [3], rules=[mkptk.Include([0, 1])]),
        tmp_path / "a.json",
    )
    mkptk.write_solution(instance, mkptk.solve(instance, certificate=proof), answer)
    verdict = mkptk.check(instance, answer, certificate=proof)
    assert (verdict.proved, verdict.faults) == ("infeasible", [])
    table = tmp_path / "a.csv"
    mkptk.write_solution(instance, mkptk.solve(instance), table)
    assert mkptk.check(instance, table, certificate=proof).proved == "infeasible"
    table.write_text('{"status": "infeasible", "items": [0], "value": 1}')
    assert "nothing fits" in mkptk.check(instance, table, certificate=proof).faults[-1]
    other = mkptk.Instance([1, 1], [[2, 2]], [4], rules=instance.rules)
    assert "another instance" in mkptk.check(other, answer, certificate=proof).faults[-1]
    mkptk.solve(other, certificate=proof)
    assert "the optimum is 2" in mkptk.check(other, answer, certificate=proof).faults[-1]
    answer.write_text("0 1")
    assert mkptk.check(other, answer, certificate=proof).proved == "optimal"
