"""The contract between a table and whatever produces it, and the registry of findings."""

import ast
import re
from pathlib import Path

import polars as pl
import pytest

import bathtub
from bathtub.schemas.findings import FINDING_CODES
from bathtub.schemas.tables import all_tables
from bathtub.schemas.tables.base import ContractError
from bathtub.schemas.tables.rates import FailureRates

ROW = {"source": "plant", "level": "all", "population": "all", "time_unit": "hours", "failures": 1, "exposure": 2.0}
RATES = FailureRates.from_rows([ROW | {"status": "ok", "rate_upper": 2.4}])


def test_a_misspelt_column_is_refused():
    misspelt = RATES.rename({"rate_upper": "rate_uper"})
    with pytest.raises(ContractError, match="has no column 'rate_uper'"):
        FailureRates.conform(misspelt)
    with pytest.raises(ContractError, match="lacks the column 'rate_upper'"):
        FailureRates.select(misspelt)
    with pytest.raises(ContractError, match="has no column 'rate_uper'"):
        FailureRates.from_rows([{"rate_uper": 1.0}])


def test_a_column_is_null_only_if_its_producer_omits_it_by_name():
    with pytest.raises(ContractError, match="lacks the column 'mttf'"):
        FailureRates.conform(RATES.drop("mttf"))
    assert FailureRates.conform(FailureRates.select(RATES.drop("mttf"), omit="mttf")).equals(RATES)


def test_a_repeated_key_is_refused_although_part_of_it_is_null():
    with pytest.raises(ContractError, match="twice"):
        FailureRates.conform(pl.concat([RATES, RATES.with_columns(failures=pl.lit(2, pl.Int64))]))


@pytest.mark.parametrize("name", all_tables())
def test_every_table_has_a_key_of_its_own_columns(name):
    table = all_tables()[name]
    assert set(table.key()) <= set(table.polars_schema())


def test_every_registered_finding_is_named_by_the_code():
    package = Path(bathtub.__file__).parent
    paths = [path for part in ("assets", "ingest", "warehouse") for path in (package / part).rglob("*.py")]
    trees = (ast.parse(path.read_text(encoding="utf-8")) for path in paths)
    nodes = [node for tree in trees for node in ast.walk(tree)]
    assert FINDING_CODES.keys() <= {node.value for node in nodes if isinstance(node, ast.Constant)}
    calls = [n for n in nodes if isinstance(n, ast.Call) and re.search(r"\b(Finding|[Nn]ote)$", ast.unparse(n.func))]
    raised = {call.args[0].value for call in calls if call.args and isinstance(call.args[0], ast.Constant)}
    assert {code for code in raised if re.fullmatch("[a-z_]+", code)} <= FINDING_CODES.keys()
