"""A study's report, in a real browser."""

import csv
import html
import json
import re
import shutil
import subprocess

import pytest

import permopt

NAMES = ["<script>document.title='run'</script>", "=1+1", r"$\frac{$ é"]
PROBE = """<script>addEventListener("load", () => {
  const table = document.getElementById("runs");
  const column = n => [...table.tBodies[0].rows].map(row => row.cells[n].textContent);
  const click = n => (table.tHead.rows[0].cells[n].querySelector("button").click(), column(n));
  document.body.dataset.probe = JSON.stringify({
    title: document.title, names: column(0), rising: click(2), falling: click(2),
    widths: [...document.images].map(image => image.naturalWidth),
  });
});</script>"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    instances = [permopt.generate("tsp", size) for size in (9, 10, 8)]
    for instance, name in zip(instances, NAMES, strict=True):
        instance.name = name
    output = tmp_path_factory.mktemp("study")
    permopt.compare(instances, ["lexisearch"], ["none", "nearest-neighbour"], output=output)
    return output


def test_names_stay_text_in_the_table(folder):
    with (folder / "results.csv").open(newline="", encoding="utf-8") as file:
        assert [row["instance"] for row in csv.DictReader(file)][::2] == [NAMES[0], "'=1+1", NAMES[2]]


def test_the_page_needs_no_other_file(folder):
    links = re.findall(r'(?:src|href)="([^"]{0,5})', (folder / "report.html").read_text(encoding="utf-8"))
    assert set(links) == {"data:"}


def test_the_page_draws_sorts_and_keeps_names_as_text(folder, tmp_path):
    browser = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if not browser:
        pytest.skip("Chromium is not installed")
    page = tmp_path / "page.html"
    page.write_bytes((folder / "report.html").read_bytes() + PROBE.encode())
    flags = [
        "--headless",
        "--no-sandbox",
        "--disable-gpu",
        "--disable-background-networking",
        "--no-first-run",
    ]
    flags += ["--host-resolver-rules=MAP * ~NOTFOUND", f"--user-data-dir={tmp_path / 'profile'}"]
    shown = subprocess.run([browser, *flags, "--dump-dom", page.as_uri()], capture_output=True, timeout=120)
    seen = json.loads(html.unescape(re.search(r'data-probe="([^"]*)"', shown.stdout.decode())[1]))
    assert (seen["title"], seen["names"][::2]) == ("permopt study", NAMES)
    assert seen["rising"] == ["8", "8", "9", "9", "10", "10"] == seen["falling"][::-1]
    assert len(seen["widths"]) == 8 and all(seen["widths"])
