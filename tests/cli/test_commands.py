import contextlib
import json
import os
import re
import signal
import subprocess
import sys
from decimal import Decimal

import pytest
from support import CASES, run_cli

import mkptk

PROJECTS = CASES / "projects.csv"


def test_solve_prints_the_answer_in_the_users_names():
    done = run_cli("solve", PROJECTS)
    assert done.returncode == 0
    assert re.search(
        r"value +5161.5\nstatus +optimal\nbound +5161.5\ngap +0 %\nitems +Café refit, Solar", done.stdout
    )
    assert re.search(r"budget +2490 +2500", done.stdout)
    assert "Columns used" in done.stderr


def test_json_is_exact_and_is_what_output_saves_and_check_accepts(tmp_path):
    instance, saved = CASES / "tiny_profits.json", tmp_path / "answer.json"
    done = run_cli("solve", instance, "--json", "--output", saved, "--seed", 3)
    fields = json.loads(done.stdout, parse_float=Decimal)
    assert done.stdout == saved.read_text()
    assert (fields["value"], fields["bound"], fields["gap"], fields["seed"]) == (
        Decimal("9e-8"),
        Decimal("9e-8"),
        0,
        3,
    )
    assert run_cli("check", instance, saved).returncode == 0
    restarted = run_cli(
        "solve",
        instance,
        "--method",
        "sa",
        "--set",
        "cooling=1",
        "--iterations",
        1,
        "--start",
        saved,
        "--json",
    )
    assert json.loads(restarted.stdout)["items"] == fields["items"]


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("0 1 2 3", "'budget' is overloaded: 2850 used of 2500"),
        ('{"items": [0], "value": 9}', "stated value"),
    ],
)
def test_check_reports_faults(tmp_path, text, fault):
    (tmp_path / "answer").write_text(text)
    done = run_cli("check", PROJECTS, tmp_path / "answer")
    assert done.returncode == 1
    assert fault in done.stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("solve", "missing.txt"), "no such file"),
        (("solve", CASES / "truncated.txt"), "17 numbers"),
        (("solve", PROJECTS, "--set", "alpha"), "NAME=VALUE"),
        (("solve", PROJECTS, "--output", PROJECTS), "overwrite"),
        (("core", PROJECTS, "--output", PROJECTS), "overwrite"),
        (("solve", PROJECTS, "--output", "no/such/folder.json"), "does not exist"),
        (("solve", PROJECTS, "--threads", "many"), "--threads"),
        (("core", PROJECTS, "--efficiency", "best"), "senju-toyoda"),
        (("convert", PROJECTS, "out.doc"), ".mps"),
        (("generate", "easy"), "chu-beasley"),
        (("report", CASES), "no study"),
        (
            ("compare", PROJECTS, "--out", "unused", "--methods", "gga", "--set", "ga.queue=3"),
            "not among the methods",
        ),
    ],
)
def test_bad_input_gets_a_message_and_exit_code_2(arguments, message, tmp_path):
    done = run_cli(*arguments, cwd=tmp_path)
    assert (done.returncode, done.stdout, list(tmp_path.iterdir())) == (2, "", [])
    assert message in done.stderr
    assert "Traceback" not in done.stderr


def test_generate_convert_bounds_and_core_work_together(tmp_path):
    assert (
        run_cli("generate", "chu-beasley", "--items", 40, "--output", "a.json", cwd=tmp_path).returncode == 0
    )
    assert run_cli("convert", "a.json", "a.txt", cwd=tmp_path).returncode == 0
    bounds = json.loads(run_cli("bounds", "a.txt", "--json", cwd=tmp_path).stdout)
    assert (
        bounds["feasible"]["value"]
        <= bounds["surrogate"]["value"]
        <= bounds["lp"]["value"]
        <= bounds["lagrangian"]["value"]
    )
    assert bounds["item_count"]["value"] <= bounds["lp"]["value"]
    core = json.loads(
        run_cli(
            "core", "a.txt", "--delta", 3, "--json", "--plot", "c.png", "--output", "c.json", cwd=tmp_path
        ).stdout
    )
    assert sorted(core["ones"] + core["core"] + core["zeros"]) == list(range(40))
    assert mkptk.read(tmp_path / "c.json").n_items == len(core["core"]) == 7
    assert (tmp_path / "c.png").read_bytes().startswith(b"\x89PNG")
    assert "shadow price" in run_cli("bounds", PROJECTS).stdout
    assert "Proved" in run_cli("core", PROJECTS).stdout


def test_methods_and_data_list():
    assert [line.split()[0] for line in run_cli("methods").stdout.splitlines()] == list(mkptk.list_methods())
    assert re.search(r"alpha +0.9", run_cli("methods", "gga").stdout)
    assert re.search(r"gk09 +1500 +25 +58091 +best known", run_cli("data", "list", "gk*").stdout)


@pytest.mark.parametrize("method", ["auto", "highs", "cpsat", "gga"])
def test_a_terminal_shows_progress_and_ctrl_c_prints_the_best_answer(tmp_path, method):
    mkptk.write(mkptk.generate("chu-beasley", items=250, resources=30), tmp_path / "hard.json")
    terminal, device = pytest.importorskip("pty", exc_type=ImportError).openpty()
    command = [
        sys.executable,
        "-m",
        "mkptk",
        "solve",
        tmp_path / "hard.json",
        "--json",
        "--method",
        method,
        "--time-limit",
        "100",
    ]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=device, env=os.environ | {"TERM": "xterm"}
    ) as process:
        os.close(device)
        shown = b""
        while b"best " not in shown:
            shown += os.read(terminal, 4096)
        process.send_signal(signal.SIGINT)
        with contextlib.suppress(OSError):
            while os.read(terminal, 4096):
                pass
        fields = json.loads(process.stdout.read())
    assert (process.returncode, fields["stop_reason"], fields["status"]) == (130, "interrupt", "feasible")
    assert fields["value"] > 0
