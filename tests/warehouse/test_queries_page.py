import re
from pathlib import Path

import pytest

from bathtub.warehouse.querying import answering

PAGE = (Path(__file__).parents[2] / "docs" / "queries.md").read_text(encoding="utf-8")


@pytest.mark.parametrize("query", re.findall(r"```sql\n(.*?)```", PAGE, re.DOTALL), ids=lambda query: query[:50])
def test_each_query_has_an_answer(demo, query):
    with answering(demo.folder, query) as answer:
        columns, rows = set(answer.columns) - {"error"}, list(answer.records())
    if "latest_changes" in query:
        assert rows == []
    else:
        assert all(any(row[column] is not None for row in rows) for column in columns)


def test_the_python_example(demo, tmp_path, monkeypatch, capsys):
    (tmp_path / "demo").symlink_to(demo.folder)
    monkeypatch.chdir(tmp_path)
    exec(re.search(r"```python\n(.*?)```", PAGE, re.DOTALL)[1])
    assert "compressor" in capsys.readouterr().out
