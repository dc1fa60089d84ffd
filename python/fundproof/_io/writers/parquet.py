"""Parquet that pandas reads back with its index, dtypes and `attrs`."""

import json
from typing import BinaryIO

import pandas as pd

from fundproof._io.writers.text import as_text

_GROUP_CELLS = 1 << 21
# Names of these kinds keep their type.
_UNIFORM = ("boolean", "date", "empty", "floating", "integer")


def write_parquet(table: pd.DataFrame, file: BinaryIO) -> None:
    import pyarrow as pa
    import pyarrow.parquet as pq

    if table.index.dtype == object and not isinstance(table.index, pd.MultiIndex):
        table = table.copy(deep=False)
        table.index = _one_type(table.index)
    schema = pa.Schema.from_pandas(table, preserve_index=True)
    fields, width = list(schema), table.shape[1]
    metadata = {**schema.metadata, b"PANDAS_ATTRS": json.dumps(table.attrs).encode()}
    schema = pa.schema(fields[width:] + fields[:width], metadata)
    # Scores hardly repeat or compress, and trying would take most of the time.
    codecs = {f.name: "none" if pa.types.is_floating(f.type) else "snappy" for f in fields}
    rows = max(1, _GROUP_CELLS // len(fields))
    with pq.ParquetWriter(file, schema, compression=codecs, use_dictionary=False) as parquet:
        for start in range(0, len(table), rows):
            chunk = table.iloc[start : start + rows].reset_index()
            arrays = [pa.array(chunk.iloc[:, k], field.type) for k, field in enumerate(schema)]
            parquet.write_table(pa.Table.from_arrays(arrays, schema=schema))


def _one_type(names: pd.Index) -> pd.Index:
    """Names of mixed types, such as 7 and "A", become text."""
    if pd.api.types.infer_dtype(names) in _UNIFORM:
        return names
    return names.map(as_text, na_action="ignore")
