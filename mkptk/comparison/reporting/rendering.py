"""Writing a study's tables, figures and report into its folder."""

import base64
import io
import warnings
from pathlib import Path

import jinja2
import matplotlib
from matplotlib.backends.backend_pdf import PdfPages

from mkptk.atomic import atomic_path, write_text
from mkptk.comparison.reporting import plots, results, tables
from mkptk.comparison.reporting.findings import Comparison
from mkptk.comparison.reporting.latex import latex
from mkptk.comparison.reporting.measures import Measures
from mkptk.comparison.reporting.statistics import Statistics
from mkptk.comparison.reporting.styles import Plot
from mkptk.formats.figures import save_figure
from mkptk.formats.json_format import dumps

_MAX_HTML_ROWS = 2000


def write_runs(found: Comparison) -> None:
    write_text(found.folder / "runs.csv", tables.csv_text(found.runs))


def write_outputs(found: Comparison, measures: Measures, statistics: Statistics) -> None:
    folder = found.folder
    write_runs(found)
    for record in measures.records:
        write_text(
            _subfolder(folder, "records") / f"{record['instance']}.json",
            dumps({"format_version": 1, **record}) + "\n",
        )
    methods = [method["label"] for method in measures.plan["methods"] if method["label"] in measures.curves]
    frames = {name: getattr(found, name) for name in ("summary", "by_class", "by_instance", "pairs", "tests")}
    shown = {name: tables.display(frame) for name, frame in frames.items()}
    frames["results_by_class"], shown["results_by_class"] = results.by_class(measures.runs, methods)
    by_instance = results.by_instance(measures.runs, methods, measures.minimized)
    frames["results_by_instance"], shown["results_by_instance"] = by_instance
    for name, frame in frames.items():
        stem = _subfolder(folder, "tables") / name
        write_text(stem.with_suffix(".csv"), tables.csv_text(frame))
        if name != "tests":
            write_text(stem.with_suffix(".md"), tables.markdown(shown[name]))
            write_text(stem.with_suffix(".tex"), latex(shown[name]))
    # Type 42 fonts are the ones that publishers accept.
    with (
        matplotlib.rc_context({"pdf.fonttype": 42, "text.usetex": False, "font.size": 9}),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", "Glyph .* missing")
        drawn = plots.draw_all(measures, statistics, found.summary["method"].tolist())
        images = [_inline_image(plot) for plot in drawn]
        for plot in drawn:
            plot.figure.set_layout_engine("none")  # It is laid out now, and doing so again is slow.
        for stale in _subfolder(folder, "figures").glob("convergence_by_instance_*.pdf"):
            stale.unlink()
        with PdfPages(pdf := io.BytesIO()) as pages:
            pages.savefig(
                plots.summary_page(
                    [found.verdict, *found.notes[:20], *found.tests["sentence"]], shown["summary"]
                )
            )
            for plot in drawn:
                save_figure(plot.figure, _subfolder(folder, "figures") / f"{plot.name}.pdf")
                plot.figure.suptitle(plot.title, y=1.0, va="bottom")
                pages.savefig(plot.figure, bbox_inches="tight")
    with atomic_path(folder / "report.pdf") as temporary:
        temporary.write_bytes(pdf.getvalue())
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("mkptk.comparison.reporting", "."), autoescape=True
    )
    page = environment.get_template("report.html").render(
        found=found,
        measures=measures,
        tables=shown,
        figures=list(zip(drawn, images, strict=True)),
        max_rows=_MAX_HTML_ROWS,
    )
    write_text(folder / "report.html", page)


def _subfolder(folder: Path, name: str) -> Path:
    (folder / name).mkdir(exist_ok=True)
    return folder / name


def _inline_image(plot: Plot) -> str:
    buffer = io.BytesIO()
    plot.figure.savefig(buffer, format="svg", metadata={"Date": None})
    return "data:image/svg+xml;base64," + base64.b64encode(buffer.getvalue()).decode()
