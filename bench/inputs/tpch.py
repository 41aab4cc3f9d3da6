"""Writes TPC-H's tables as Parquet and its 22 queries as SQL: tpch.py FOLDER SCALE."""

import sys
from pathlib import Path

import duckdb
import duckdb_extension_tpch

folder, scale = Path(sys.argv[1]), float(sys.argv[2])
extension = next(Path(duckdb_extension_tpch.__file__).parent.rglob("tpch.duckdb_extension"))
database = duckdb.connect(config={"autoinstall_known_extensions": False})
database.load_extension(str(extension))
database.execute("SET enable_progress_bar = false")
database.execute(f"CALL dbgen(sf = {scale})")

for (table,) in database.execute("SHOW TABLES").fetchall():
    (folder / "data" / table).mkdir(parents=True)
    database.table(table).write_parquet(str(folder / "data" / table / f"{table}.parquet"))

(folder / "jobs").mkdir()
for number, query in database.execute("FROM tpch_queries()").fetchall():
    (folder / "jobs" / f"q{number:02}.sql").write_text(query)
