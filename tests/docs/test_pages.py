"""What the manual says of the code is so."""

import pkgutil
import re
import runpy
import subprocess
import sys
import tomllib

from docs.manual import PAGES, read
from projects import CHECKOUT

from vitriblend import theory


def arrows(svg):
    return set(re.findall(r"<title>(\w+)&#45;&gt;(\w+)</title>", svg.read_text()))


def test_the_rule_graph_is_that_of_the_workflow(tmp_path):
    script, fresh = CHECKOUT / "docs" / "site" / "rule_graph.py", tmp_path / "rules.svg"
    subprocess.run([sys.executable, script, fresh], check=True, capture_output=True)
    assert ("production", "measure") in arrows(fresh)
    assert arrows(CHECKOUT / "docs" / "rule_graph.svg") == arrows(fresh), "Run `make graph`."


def test_the_results_and_the_findings_are_written_from_the_published_tables():
    for page, text in runpy.run_path(str(CHECKOUT / "docs/site/results.py"))["pages"]().items():
        assert page.read_text("utf-8") == text, (
            "Edit its template, and run make figures ARGS=--publish"
        )


def test_the_papers_equations_lead_to_functions_and_targets_that_exist():
    table = read("docs/glossary.md").split("## From the paper to the code")[1]
    rows = [row.split("|")[3:5] for row in table.splitlines() if row.startswith("| ")][1:]
    functions, targets = (
        re.findall(r"`(.+?)`", "".join(cells)) for cells in zip(*rows, strict=True)
    )
    rules = "".join(path.read_text() for path in CHECKOUT.glob("workflow/rules/*.smk"))
    assert functions and targets
    assert set(targets) <= set(re.findall(r"(?:rule|as) (\w+)(?: with)?:", rules))
    for name in functions:
        pkgutil.resolve_name(f"vitriblend.{name}")


def test_the_api_page_has_all_of_the_theory():
    assert set(theory.__all__) <= set(re.findall(r":: (\w+)", read("docs/api.rst")))


def test_the_maintainers_table_has_the_layers_that_are_enforced():
    table = read("docs/maintaining.md").split("## Packages")[1].split("##")[0]
    named = re.findall(r"`(\w+)`", "".join(re.findall(r"(?m)^\| (.*?) \|", table)))
    contract = tomllib.loads(read("pyproject.toml"))["tool"]["importlinter"]["contracts"][0]
    assert ["__main__", *named] == re.findall(r"\w+", " ".join(contract["layers"]))


def test_the_paper_is_cited_as_its_reader_sees_it():
    for page in (*PAGES, "docs/api.rst", *CHECKOUT.glob("workflow/report/*.rst")):
        assert not re.findall(r"\b(?:eq|fig|sec|subsec|apx):\w+", read(page)), page
