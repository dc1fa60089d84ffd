"""Rows come back from the store, whatever their order and wherever they had to wait."""

from contextlib import closing

import numpy as np
import pandas as pd
import pytest

from fundproof import InputError
from fundproof._io import row_store
from fundproof._io.row_store import RowStore

N_FUNDS = 300


@pytest.fixture(autouse=True)
def _short_runs(monkeypatch):
    monkeypatch.setattr(row_store, "UNSORTED_ROWS", 1000)
    monkeypatch.setattr(row_store, "_LEAST_LINE", 100)


def filled(rows, folder):
    store = RowStore(folder)
    for start in range(0, len(rows), 700):
        store.add(*rows[start : start + 700].to_numpy().T)
    return closing(store)


@pytest.fixture
def rows():
    """By date, with gaps in the later ones and one repeat."""
    chances = np.repeat([1.0, 0.9], [5 * N_FUNDS, 15 * N_FUNDS])
    cells = np.flatnonzero(np.random.default_rng(0).random(len(chances)) < chances)
    date, fund = divmod(np.insert(cells, 3000, cells[3000]), N_FUNDS)
    return pd.DataFrame({"fund": fund, "date": date, "value": np.arange(len(fund), dtype=float)})


@pytest.mark.parametrize("memory", [0, 100_000, 10**9])
@pytest.mark.parametrize("order", ["date", "fund", None])
def test_each_row_comes_back_once(rows, order, memory, tmp_path, monkeypatch):
    monkeypatch.setattr(row_store, "memory_limit", lambda: memory)
    given = rows.sort_values(order, kind="stable") if order else rows.sample(frac=1, random_state=0)
    wanted, found = [range(1), range(1, 130), range(130, N_FUNDS)], []
    with filled(given, tmp_path) as store:
        for part in store.rows(pd.RangeIndex(N_FUNDS), wanted):
            columns = {"fund": part.funds[part.fund], "date": part.date, "value": part.values}
            found.append(pd.DataFrame(columns).dropna())
        assert any(isinstance(run, row_store._Line) for run in store._runs) == (order == "date")
        assert not list(tmp_path.iterdir())
    assert pd.concat(found).sort_values("value").to_numpy().tolist() == rows.to_numpy().tolist()


def test_the_disk_is_needed_only_beyond_memory(rows, tmp_path, monkeypatch):
    with filled(rows, tmp_path / "absent"):
        pass
    monkeypatch.setattr(row_store, "memory_limit", lambda: 100_000)
    with pytest.raises(
        InputError, match=r"does not fit in memory, and cannot be sorted in .*absent"
    ):
        filled(rows, tmp_path / "absent")
