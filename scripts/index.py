"""Prints tables/README.md, the index of everything generated from configs/."""

import re
import sys
import tomllib
from pathlib import Path

ROOT = Path(__file__).parents[1]
# Each heading, with the first config that it covers.
REPORT = {
    "table-02": "System reliability of equally reliable components",
    "table-08": "Redundancy factors of three and four components",
    "table-12": "Girder bridges: the effect of the system model",
    "table-22": "Redundancy factors up to 100 components",
    "table-36": "Ductile, brittle and mixed systems",
    "table-a-01": "Ductile systems up to 500 components",
    "table-a-09": "The report's worked examples",
}
HEAD = ["", "| Table | Shows | Files |", "|---|---|---|"]


def configs(folder):
    for path in sorted((ROOT / "configs" / folder).glob("*.toml")):
        yield f"{folder}/{path.stem}", path.stem, tomllib.loads(path.read_text("utf-8"))["title"]


def files(place, suffix=""):
    stem = place + suffix
    return f"[CSV]({stem}.csv) · [LaTeX]({stem}.tex) · [case](../configs/{place}.toml)"


def lines():
    yield "# Tables and figures\n"
    yield "`make tables examples reports study` generates all this from the cases in `configs/`."
    yield "The numbers are redfac's own."
    yield "The [audit](audit.md) compares them with those printed in the report,"
    yield "ATLSS 18-07 by Frangopol, Zhu and Sabatino.\n"
    yield "[Code rules](#code-rules) · [Report](#the-report) ·"
    yield "[Beyond the report](#beyond-the-report) · [Figures](#figures)"
    yield "\n## Calculation reports\n\nEach is one file, to download and open in a browser.\n"
    for page in sorted((ROOT / "tables" / "reports").glob("*.html")):
        yield f"- [{page.stem}](reports/{page.name})"
    yield from ("\n## Code rules", *HEAD)
    for place, stem, title in configs("code"):
        has_figure = (ROOT / "tables" / f"{place}-rule.svg").exists()
        links = f"[Figure]({place}-rule.svg) · " * has_figure + files(place, "-rule")
        yield f"| [{stem}]({place}-rule.md) | {title} | {links} |"
    yield "\n## The report"
    for place, stem, title in configs("atlss-18-07"):
        if stem in REPORT:
            yield from (f"\n### {REPORT[stem]}", *HEAD)
        shows, number = re.fullmatch(r"(.*) \(ATLSS 18-07, Table (.*)\)", title).groups()
        yield f"| [{number}]({place}.md) | {shows} | {files(place)} |"
    yield from ("\n## Beyond the report", *HEAD)
    for place, stem, title in configs("examples"):
        yield f"| [{stem}]({place}.md) | {title} | {files(place)} |"
    for figure in sorted((ROOT / "tables" / "examples").glob("*.svg")):
        yield f"\n![{figure.stem}](examples/{figure.name})"
    yield "\n## Figures"
    for place, _, title in configs("figures"):
        yield f"\n![{title}]({place}.svg)\n\n[Table]({place}.md) · {files(place)}"


if __name__ == "__main__":
    sys.stdout.buffer.write("".join(line + "\n" for line in lines()).encode())
