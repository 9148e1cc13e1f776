"""Writes the Parquet files of the tests with pandas, pyarrow and Polars. Run it in this folder."""

from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq

plain = pd.read_csv("plain.csv")
plain.set_index(plain.index * 2 + 1).astype({"state": "category", "reward": "float32"}).to_parquet("pandas.parquet")
pl.read_csv("plain.csv").write_parquet("polars.parquet")

flags = {"terminated": plain.terminated, "truncated": plain.truncated}
pq.write_table(
    pa.table(
        {
            "episode": pa.array([2**63 + e for e in plain.episode], pa.uint64()),
            "obs": pa.array([[0, 0], [1, 0], [0, 0], [1, 0], [0, 0]], pa.list_(pa.int8())),
            "reward": pa.array([Decimal(str(r)) for r in plain.reward], pa.decimal128(20, 3)),
            "next_obs": pa.array([[1, 0], None, [1, 0], [0, 0], [1, 0]], pa.list_(pa.float64())),
            **flags,
        }
    ),
    "lists.parquet",
    row_group_size=2,
    compression="zstd",
    data_page_version="2.0",
)
pq.write_table(
    pa.table(
        {
            "state": [{"room": "a", "grid": [[1, 2], [], [3]]}, {"room": 'b"', "grid": None}],
            "reward": np.array([-1.5, 0.25], np.float16),
            "done": [True, True],
            "next_state": pa.nulls(2),
        }
    ),
    "struct.parquet",
    compression="gzip",
)
plain.assign(reward=[0.5, 2, np.nan, 0, 0]).to_parquet("nan.parquet")
