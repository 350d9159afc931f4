"""`redfac report`, read as a checker would read it."""

import os
import re
import shutil
import subprocess
import sys
from html.parser import HTMLParser

import pytest
import tomli_w
from bridges import drawing
from helpers import CASE, ROOT

EXAMPLES = ROOT / "configs" / "examples"
BROWSER = shutil.which("chromium") or shutil.which("chromium-browser")
HOSTILE = "<script>alert(1)</script>"


class Page(HTMLParser):
    """Its tags, its paragraphs and the rows of its tables."""

    def __init__(self, text):
        super().__init__()
        self.tags, self.links, self.lines, self.rows, self.text = set(), [], [], [], ""
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]
        if tag == "tr":
            self.rows.append([])
        if tag in ("p", "td", "th", "h1", "h2", "pre"):
            self.text = ""

    def handle_data(self, data):
        self.text += data

    def handle_endtag(self, tag):
        if tag in ("td", "th"):
            self.rows[-1].append(self.text)
        elif tag in ("p", "h1", "h2", "pre"):
            self.lines.append(self.text)

    def starting(self, words):
        return [line for line in self.lines if line.startswith(words)]


@pytest.fixture
def report(cli, tmp_path):
    def write(*arguments):
        run = cli("report", *arguments, "-o", "report.html")
        assert run.code == 0, run.err
        return Page((tmp_path / "report.html").read_text("utf-8"))

    return write


def number(text):
    return float(text.replace("−", "-"))


def by_hand(equation):
    """Its last two sides: the arithmetic, worked out, and the result as printed."""
    *_, arithmetic, result = equation.replace("−", "-").replace("×", "*").split(" = ")
    assert re.fullmatch(r"[-+*/(). \de]+", arithmetic)
    return eval(arithmetic), float(result)


@pytest.mark.parametrize("which", ["truss", "deck"])
def test_lf_1_and_the_rating_follow_from_the_reports_own_numbers(report, case, which):
    if which == "deck":
        stated = drawing({"rating": {"vehicles": ["Type3"]}})
        page = report(case(tomli_w.dumps(stated)))
    else:
        page = report(EXAMPLES / "aashto-truss.toml", "--set", "damage=[]")
    shown = {row[0]: row[1] for row in page.rows if len(row) == 2}
    start = next(k for k, row in enumerate(page.rows) if "Capacity R" in row)
    heads, factors = page.rows[start], {}
    for row in page.rows[start + 1 :]:
        if len(row) != len(heads):
            break
        r, d, live = (number(row[heads.index("Capacity R") + k]) for k in range(3))
        factors[row[0]] = (r - d) / live if r * live > 0 else float("inf")
    assert min(factors.values()) == pytest.approx(number(shown["LF1"]), abs=1e-3)
    assert factors[shown["Member that sets LF1"]] == pytest.approx(min(factors.values()))

    ratings = [line for line in page.starting("RF = (") if "γ" not in line]
    for line in (*page.starting("LF1 = "), *ratings):
        worked, printed = by_hand(line)
        assert worked == pytest.approx(printed, abs=0.0101)
    inventory = next(value for name, value in shown.items() if "nventory" in name)
    assert by_hand(ratings[0])[1] == number(inventory)


@pytest.mark.parametrize(
    "name", ["starter", "colorado-bridge", "nowak-hybrid", "nchrp406", "site-traffic"]
)
def test_every_kind_has_a_report_that_stands_alone(report, name):
    page = report(EXAMPLES / f"{name}.toml")
    assert "script" not in page.tags
    assert all(link.startswith("data:image/svg+xml") for link in page.links)
    assert (EXAMPLES / f"{name}.toml").read_text("utf-8").strip() in page.lines[-1]
    assert ["Command", f"redfac report {EXAMPLES / name}.toml -o report.html"] in page.rows


def test_a_sweep_leads_with_its_worst_case(report, case):
    """ATLSS 18-07, Table 8: four independent components in series have ηR = 1.041."""
    page = report(case())
    assert page.starting("Over 4 cases, ηR runs from 0.951 to 1.041")
    assert "1.041" in page.rows[1]


def test_users_text_stays_text(report, case):
    rows = case(f"name,n\n{HOSTILE},3\n=1+1,4\n", "rows.csv")
    page = report(case(f'title = "{HOSTILE}"\n# </pre>{HOSTILE}\n' + CASE), "--rows", rows)
    assert "script" not in page.tags
    assert page.lines[0] == HOSTILE
    assert {HOSTILE, "=1+1"} <= {cell for row in page.rows for cell in row}


def test_without_matplotlib_it_says_that_it_has_no_figures(report, case, monkeypatch):
    monkeypatch.setitem(sys.modules, "redfac.output.plots.drawing", None)
    page = report(case())
    assert "img" not in page.tags
    assert page.starting("This report has no figures")


def test_a_name_that_is_no_page_is_refused(cli, case):
    run = cli("report", case(), "-o", "report.pdf")
    assert (run.code, "must end in .html" in run.err) == (2, True)


MEASURE = """<script>addEventListener("load", () => {
  const edge = document.querySelector("main").getBoundingClientRect().right + 1;
  const past = [...document.querySelectorAll("body *")]
    .filter(each => each.getBoundingClientRect().right > edge);
  const drawn = [...document.images].filter(each => each.naturalWidth);
  document.title = `${past.length} past the edge, ${drawn.length} of ${document.images.length}`;
})</script>"""


@pytest.mark.skipif(not BROWSER, reason="Chromium is not installed")
@pytest.mark.parametrize(
    "path", sorted((ROOT / "tables" / "reports").glob("*.html")), ids=lambda p: p.stem
)
def test_in_a_browser_every_figure_loads_and_nothing_passes_the_margin(path, tmp_path):
    """The copy that is measured lacks the policy that forbids scripts."""
    page = re.sub("<meta http-equiv.*", MEASURE, path.read_text("utf-8"), count=1)
    (tmp_path / "page.html").write_text(page, "utf-8")
    quiet = ("gpu", "quic", "background-networking", "component-update", "sync")
    command = [BROWSER, "--headless", "--no-first-run", *(f"--disable-{each}" for each in quiet)]
    command += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command += [f"--user-data-dir={tmp_path / 'profile'}", "--window-size=1000,1400", "--dump-dom"]
    run = subprocess.run(
        [*command, (tmp_path / "page.html").as_uri()], capture_output=True, timeout=120
    )
    count = page.count("<img ")
    assert count
    assert f"<title>0 past the edge, {count} of {count}</title>" in run.stdout.decode()
