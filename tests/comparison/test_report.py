import csv
import os
import shutil

import pytest
from selenium import webdriver
from selenium.webdriver.common.by import By

import mkptk

NASTY = ["<script>document.title='x'</script>", "=1+1", "a_b&c $^{"]


@pytest.fixture(scope="module", params=[2, 15])
def study(request, tmp_path_factory):
    plain = [mkptk.generate("chu-beasley", items=30, seed=seed) for seed in range(3)]
    instances = [
        mkptk.Instance(i.profits, i.weights, i.capacities, name) for i, name in zip(plain, NASTY, strict=True)
    ]
    labels = (NASTY + [f"walk {at}" for at in range(12)])[: request.param]
    params = {label: {"drop_worst": at / 15} for at, label in enumerate(labels)}
    out = tmp_path_factory.mktemp("study")
    return mkptk.compare(
        instances, dict.fromkeys(labels, "sls"), params=params, seeds=2, iterations=200, out=out
    )


def test_names_stay_text_in_every_table(study):
    with (study.folder / "runs.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert {row["instance"] for row in rows} == {NASTY[0], "'=1+1", NASTY[2]}
    tex = (study.folder / "tables/by_instance.tex").read_text().replace(r"\allowbreak{}", "")
    assert r"a\_b\&c \$\textasciicircum{}\{" in tex
    assert "<script" not in (study.folder / "tables/by_instance.md").read_text()


def test_report_rebuilds_everything_from_the_store(study, tmp_path):
    shutil.copy(study.folder / "runs.sqlite", tmp_path)
    assert mkptk.report(tmp_path).summary.equals(study.summary)
    for name in ("runs.csv", "tables/summary.tex", "tables/pairs.md"):
        assert (tmp_path / name).read_bytes() == (study.folder / name).read_bytes()
    assert all(
        path.read_bytes().startswith(b"%PDF")
        for path in (tmp_path / "report.pdf", tmp_path / "figures/ranks.pdf")
    )


def test_the_report_in_a_browser(study):
    browser, driver = shutil.which("chromium") or shutil.which("google-chrome"), shutil.which("chromedriver")
    if not (browser and driver):
        pytest.skip("chromium and chromedriver are not on PATH")
    options = webdriver.ChromeOptions()
    options.binary_location = browser
    for flag in (
        "headless",
        "disable-gpu",
        "disable-quic",
        "no-first-run",
        "disable-background-networking",
        "disable-component-update",
        "disable-sync",
    ):
        options.add_argument(f"--{flag}")
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        options.add_argument("--no-sandbox")
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as page:
        page.get((study.folder / "report.html").as_uri())
        assert page.title == "mkptk comparison"
        assert page.find_element(By.ID, "verdict").text == study.verdict
        assert [
            cell.text for cell in page.find_elements(By.CSS_SELECTOR, "#summary td:first-child")
        ] == study.summary["method"].tolist()
        assert (
            page.execute_script("return [...document.images].map(image => image.naturalWidth > 0)")
            == [True] * 7
        )
        assert (
            page.execute_script(
                "return document.scripts.length + performance.getEntriesByType('resource').length"
            )
            == 0
        )
        assert page.execute_script("return document.documentElement.scrollWidth <= window.innerWidth")
        assert "nan" not in page.find_element(By.TAG_NAME, "body").text.lower().split()
