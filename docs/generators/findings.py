"""Writes docs/findings.md from the registry of findings."""

from itertools import groupby
from pathlib import Path

from bathtub.schemas.findings import FINDING_CODES

PAGE = Path(__file__).parents[1] / "findings.md"
OPENING = """\
# Findings

A finding is something that a careful analyst would point out. Each is a row of the table `findings`: `critical` (act
on it), `warning` (check it) or `info`. This page is written by `make docs`; the view `finding_codes` holds the same.

Some findings cast doubt on the results under **Cautions**, and so on everything that rests on those: a source's pass to
its rates and fits, a fit's to the systems that use it, and a source's to the Markov models with rates from it. The view
`cautions` lists them for each result, and the report shows them beside its figures.

```sql
SELECT caution, origin_subject FROM cautions WHERE result = 'system' AND subject = 'unloading';
```
"""


def page() -> str:
    lines = [OPENING]
    for topic, codes in groupby(FINDING_CODES.values(), lambda code: code.topic):
        lines += [f"## {topic}\n", "| Code | Severity | Meaning | Remedy | Cautions |", "|---|---|---|---|---|"]
        lines += [
            f"| `{each.code}` | {each.severity} | {each.meaning} | {each.remedy} | {', '.join(each.cautions)} |"
            for each in codes
        ]
        lines.append("")
    return "\n".join(lines)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
