"""A write that fails is a clear error, and costs no answer that can still be delivered."""

import os
import subprocess
import sys

import pytest
from support import CASES, ON_WINDOWS, run_cli

import mkptk

PROJECTS = CASES / "projects.csv"
needs_dev_full = pytest.mark.skipif(
    ON_WINDOWS or not os.path.exists("/dev/full"), reason="there is no /dev/full"
)


def run(arguments, **streams):
    command = [sys.executable, "-m", "mkptk", *map(str, arguments)]
    return subprocess.run(
        command, text=True, **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams
    )


def assert_clear(done, cause):
    assert done.returncode == 2
    assert done.stderr.splitlines()[-1].startswith("Error: ")
    assert cause in done.stderr
    assert "Traceback" not in done.stderr


@needs_dev_full
@pytest.mark.parametrize("arguments", [["--help"], ["solve", PROJECTS], ["generate", "sparse", "-n", 2000]])
@pytest.mark.parametrize("unbuffered", ["", "1"])
def test_standard_output_on_a_full_disk(arguments, unbuffered):
    with open("/dev/full", "w") as full:
        done = run(arguments, stdout=full, env=os.environ | {"PYTHONUNBUFFERED": unbuffered})
    assert_clear(done, "cannot write to standard output: No space")


def test_standard_output_that_is_closed():
    reader, writer = os.pipe()
    os.close(reader)
    assert_clear(run(["methods"], stdout=writer), "standard output: " + ("" if ON_WINDOWS else "Broken pipe"))
    os.close(writer)


@pytest.mark.skipif(ON_WINDOWS, reason="there is no preexec_fn")
def test_standard_output_that_is_missing():
    assert_clear(run(["generate", "sparse"], preexec_fn=lambda: os.close(1)), "standard output")


@needs_dev_full
def test_notices_that_cannot_be_written_do_not_cost_the_answer():
    with open("/dev/full", "w") as full:
        done = run(["solve", PROJECTS], stderr=full)
    assert (done.returncode, "5161.5" in done.stdout) == (0, True)


@needs_dev_full
@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx"])
def test_an_answer_is_printed_if_its_file_fails(tmp_path, suffix):
    (tmp_path / f"full.{suffix}").symlink_to("/dev/full")
    done = run_cli("solve", PROJECTS, "--output", tmp_path / f"full.{suffix}")
    assert_clear(done, "No space")
    assert "5161.5" in done.stdout


@pytest.mark.parametrize("items", [5, 2000])
def test_a_workbook_that_runs_out_of_room_leaves_the_old_one(tmp_path, items):
    resource = pytest.importorskip("resource")
    mkptk.write(mkptk.generate("uncorrelated", items=items), tmp_path / "a.json")
    (tmp_path / "a.xlsx").write_text("old")
    done = run(
        ["convert", tmp_path / "a.json", tmp_path / "a.xlsx"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000)),
    )
    assert_clear(done, "a.xlsx: File too large")
    assert (sorted(os.listdir(tmp_path)), (tmp_path / "a.xlsx").read_text()) == (["a.json", "a.xlsx"], "old")


@needs_dev_full
@pytest.mark.parametrize("suffix", ["json", "xlsx", "lp", "pdf", "png", "svg"])
def test_a_full_disk_is_an_input_error_in_python_too(tmp_path, suffix):
    (path := tmp_path / f"full.{suffix}").symlink_to("/dev/full")
    instance = mkptk.read(PROJECTS)
    with pytest.raises(mkptk.InputError, match=f"full.{suffix}: No space"):
        if suffix in ("pdf", "png", "svg"):
            mkptk.plot_core(mkptk.find_core(instance), path)
        else:
            mkptk.write(instance, path)


@needs_dev_full
def test_an_answer_is_printed_if_its_certificate_fails():
    done = run_cli("solve", PROJECTS, "--certificate", "/dev/full")
    assert (done.returncode, "5161.5" in done.stdout, "No space" in done.stderr) == (1, True, True)
