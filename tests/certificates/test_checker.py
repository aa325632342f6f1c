import ast
import gzip
import io
import random
import sys
from pathlib import Path

import pytest
from support import ROOT

import mkptk
from mkptk.certificates import checker
from mkptk.certificates.checker import Refusal, verify
from mkptk.certificates.checking import certified_optimum
from mkptk.certificates.model import model_of
from mkptk.instance import statement_of

# Maximise 6a + 5b + 4c with 4a + 3b + 3c <= 6. The optimum takes b and c.
INSTANCE = mkptk.Instance([6, 5, 4], [[4, 3, 3]], [6])
PROOF = """VER 1.0 VAR 3 a b c INT 3 0 1 2 OBJ max 3 0 6 1 5 2 4
CON 7 6
r0 G 0 1 0 1  r1 L 1 1 0 1  r2 G 0 1 1 1  r3 L 1 1 1 1  r4 G 0 1 2 1  r5 L 1 1 2 1
r6 L 6 3 0 4 1 3 2 3
RTP range 9 9
SOL 1 best 2 1 1 2 1
DER 7
r7 L 0 1 0 1 { asm } -1
r8 L 9 OBJ { lin 3 7 6 3 5 5 4 } 13
r9 G 1 1 0 1 { asm } -1
r10 L 0 2 1 1 2 1 { rnd 2 6 1/3 9 -4/3 } 11
r11 L 6 OBJ { lin 3 1 6 10 5 4 -1 } 13
r12 L 1 1 0 1 { lin 1 1 1 } 12
r13 L 9 OBJ { uns 8 7 11 9 } -1
"""


def verified(text, instance=INSTANCE):
    return verify(io.BytesIO(text.encode()), model_of(statement_of(instance)))


def changed(*changes):
    text = PROOF
    for old, new in changes:
        assert text.count(old) == 1, old
        text = text.replace(old, new)
    return text


def test_a_sound_proof_gives_the_optimum():
    assert verified(PROOF) == 9


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        pytest.param([("10 5 4 -1", "10 4 4 -1")], "row 11: it does not follow", id="changed multiplier"),
        pytest.param([("uns 8 7 11 9", "lin 1 8 1")], "rests on an assumption", id="missing branch"),
        pytest.param([("uns 8 7 11 9", "uns 8 7 8 9")], "rests on an assumption", id="one branch twice"),
        pytest.param([("uns 8 7 11 9", "uns 8 7 11 7")], "leave a gap", id="one assumption twice"),
        pytest.param([("uns 8 7 11 9", "uns 8 7 9 9")], "two cases does not give it", id="idle branch"),
        pytest.param([("r9 G 1", "r9 G 2")], "leave a gap", id="gap between the branches"),
        pytest.param([("uns 8 7 11 9", "lin 1 13 1")], "row 13, which does not come before", id="circular"),
        pytest.param([("lin 3 7 6 3 5 5 4", "lin 1 13 1")], "does not come before", id="forward reference"),
        pytest.param([("5 4 } 13", "5 4 } 12")], "past its last use", id="expired"),
        pytest.param([("range 9 9", "range 8 8")], "none of its solutions", id="value one too low"),
        pytest.param([("range 9 9", "range 10 10")], "none of its solutions", id="value one too high"),
        pytest.param([("range 9 9", "range 9 10")], "not one value", id="range"),
        pytest.param([("range 9 9", "infeas")], "does not give what it claims", id="false infeasibility"),
        pytest.param(
            [("9 9\n", "6 6\n"), ("2 1 1 2 1\nDER", "1 0 1\nDER")], "does not give", id="no optimum"
        ),
        pytest.param([("9 9\n", "11 11\n"), ("2 1 1 2 1\nDER", "2 0 1 1 1\nDER")], "breaks", id="overweight"),
        pytest.param([("best 2 1 1", "best 2 1 1/2")], "not whole", id="fractional solution"),
        pytest.param([("lin 1 1 1", "lin 2 1 1/2 0 1/2")], "opposite", id="sign"),
        pytest.param([("rnd 2 6 1/3 9 -4/3", "rnd 2 6 1/6 9 -2/3")], "fractional row", id="false rounding"),
        pytest.param([("rnd 2", "lin 2")], "does not follow", id="rounding without saying so"),
        pytest.param([("lin 1 1 1", "sol")], "none of asm", id="cutoff"),
        pytest.param([("INT 3 0 1 2", "INT 3 0 1 1")], "not every variable", id="continuous"),
        pytest.param([("6 1/3", "6 1/0")], "fraction", id="no number"),
        pytest.param([("2 1 1 2 1 {", "2 1 1 1 1 {")], "twice", id="repeated variable"),
        pytest.param([("2 1 1 2 1 {", "2 1 1 3 1 {")], "does not exist", id="no such variable"),
        pytest.param([("DER 7", "DER 99999999999999")], "ends too early", id="cut short"),
        pytest.param([("9 } -1\n", "9 } -1 more")], "goes on", id="too long"),
        pytest.param([("6 1/3", "6 " + "1" * 5000)], "longer than", id="huge number"),
    ],
)
def test_a_faulty_proof_is_refused(changes, cause):
    with pytest.raises(Refusal, match=cause):
        verified(changed(*changes))


def test_a_value_one_too_low_cannot_be_proved_even_with_a_solution_that_has_it():
    instance = mkptk.Instance([8, 5, 4], [[4, 3, 3]], [6])
    others = [
        ("max 3 0 6", "max 3 0 8"),
        ("lin 3 7 6", "lin 3 7 8"),
        ("L 6 OBJ { lin 3 1 6", "L 8 OBJ { lin 3 1 8"),
    ]
    assert verified(changed(*others), instance) == 9
    lower = [("range 9 9", "range 8 8"), ("2 1 1 2 1\nDER", "1 0 1\nDER"), ("r13 L 9", "r13 L 8")]
    with pytest.raises(Refusal, match="two cases does not give it"):
        verified(changed(*others, *lower), instance)
    with pytest.raises(Refusal, match="row 8: it does not follow"):
        verified(changed(*others, *lower, ("r8 L 9", "r8 L 8")), instance)


@pytest.mark.parametrize(
    "other",
    [
        mkptk.Instance([6, 5, 5], [[4, 3, 3]], [6]),
        mkptk.Instance([6, 5, 4], [[4, 3, 2]], [6]),
        mkptk.Instance([6, 5, 4], [[4, 3, 3]], [6.5]),
        mkptk.Instance([6, 5, 4, 0], [[4, 3, 3, 0]], [6]),
        mkptk.Instance([6, 5, 4], [[4, 3, 3]], [6], quantities=[1, 2, 1]),
        mkptk.Instance([6, 5, 4], [[4, 3, 3]], [6], minimize=True),
        INSTANCE.with_rules(mkptk.Exclude([0])),
    ],
)
def test_a_proof_about_another_instance_is_refused(other):
    with pytest.raises(Refusal, match="another instance"):
        verified(PROOF, other)


def test_no_change_of_a_few_words_proves_anything_else_or_crashes():
    rng, words, refused = random.Random(0), PROOF.split(), 0
    for _ in range(3000):
        mutant = words.copy()
        for _ in range(rng.randint(1, 2)):
            mutant[rng.randrange(len(words))] = rng.choice([*words, "", "-", "1/", "-0", "²", "1.5", "E"])
        try:
            assert verified(" ".join(mutant)) == 9
        except Refusal:
            refused += 1
    assert 2000 < refused < 3000


@pytest.mark.parametrize(("limit", "cause"), [("MOST_BYTES", "larger than"), ("MOST_HELD", "in use at once")])
def test_an_oversized_proof_is_refused(limit, cause, monkeypatch):
    monkeypatch.setattr(checker, limit, 40)
    with pytest.raises(Refusal, match=cause):
        verified(PROOF)


def test_denominators_cannot_grow_without_end():
    terms = " ".join(f"1 1/{10**3000 + odd}" for odd in (1, 3))
    with pytest.raises(Refusal, match="a denominator grows"):
        verified(changed(("lin 1 1 1", f"lin 2 {terms}")))


def test_words_are_whole_across_the_pieces_in_which_it_is_read():
    for shift in range(12):
        assert verified(" " * (2**16 - 90 - shift) + PROOF.rstrip()) == 9


def test_a_file_is_unpacked_whatever_its_name_and_a_damaged_one_is_named(tmp_path):
    path, packed = tmp_path / "proof", gzip.compress(PROOF.encode())
    path.write_bytes(packed)
    assert certified_optimum(statement_of(INSTANCE), path) == 9
    for damaged in (packed[:-30], packed[:20] + bytes(20) + packed[40:]):
        path.write_bytes(damaged)
        with pytest.raises(mkptk.InputError, match=r"cannot read .*proof"):
            certified_optimum(statement_of(INSTANCE), path)
    with pytest.raises(mkptk.InputError, match="No such file"):
        certified_optimum(statement_of(INSTANCE), tmp_path / "missing")


def test_the_checker_imports_only_the_standard_library_and_has_no_floats():
    nodes = list(ast.walk(ast.parse(Path(checker.__file__).read_text())))
    modules = [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
    modules += [name.name for node in nodes if isinstance(node, ast.Import) for name in node.names]
    assert {module.split(".")[0] for module in modules} <= sys.stdlib_module_names
    assert not any(
        isinstance(node, ast.Div) or isinstance(getattr(node, "value", 0), float) for node in nodes
    )


def test_a_stored_certificate_still_verifies():
    folder = ROOT / "tests/stored/version_2"
    instance = mkptk.read(folder / "instance.json")
    verdict = mkptk.check(instance, folder / "solution.json", certificate=folder / "certificate.vipr")
    assert (verdict.proved, verdict.faults) == ("optimal", [])
