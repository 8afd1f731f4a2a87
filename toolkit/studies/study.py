"""What `compare` returns."""

from __future__ import annotations

from html import escape
from pathlib import Path
from typing import Any

from permopt.core.result import Result
from permopt.notebook import table_html
from permopt.studies import analysis
from permopt.studies.findings import findings, summary_table
from permopt.studies.records import row_of


class Study:
    """The runs of a comparison, in the order instances, methods, warm starts, seeds.

    - `rows`: a dictionary for each run, as in `results.csv`; `pandas.DataFrame(study.rows)` takes them.
    - `results`: each run's `Result`, or None where it did not fit or failed.
    - `summary`: the figures of each method with each warm start, the best first.
    - `findings`, `contradictions`: sentences.
    - `folder`: where the study is kept, or None. `reused`: how many runs were already there.
    - `missing`: how many runs Ctrl-C left undone.
    """

    def __init__(
        self, records: list[dict[str, Any]], rounded: set[str], folder: Path | None, reused: int, missing: int
    ) -> None:
        self.folder, self.reused, self.missing = folder, reused, missing
        self.rows = [row_of(record) for record in records]
        self.results = [Result.from_dict(record) if "solution" in record else None for record in records]
        self.summary = analysis.summarise(analysis.attempts(records))
        self.contradictions = analysis.contradictions(records, rounded)
        self.findings = findings(self.summary, self.rows)
        if missing:
            self.findings.insert(
                0, f"Interrupted: {missing} runs are missing. The same study again does them."
            )

    def __repr__(self) -> str:
        table = summary_table(self.summary)
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in table]
        return "\n".join([*self._alarms(), *lines, "", *self.findings])

    def _repr_html_(self) -> str:
        sentences = "".join(f"<p>{escape(sentence)}</p>" for sentence in (*self._alarms(), *self.findings))
        table = table_html(summary_table(self.summary))
        return f'<div class="tex2jax_ignore mathjax_ignore">{sentences}{table}</div>'

    def _alarms(self) -> list[str]:
        return [f"CONTRADICTION: {sentence}" for sentence in self.contradictions]
