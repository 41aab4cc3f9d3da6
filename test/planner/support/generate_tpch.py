"""Writes TPC-H's tables, queries and published answers at scale 0.1: generate_tpch.py FOLDER"""

import sys
from importlib.util import find_spec
from pathlib import Path

import duckdb

folder = Path(sys.argv[1])
package = Path(find_spec("duckdb_extension_tpch").submodule_search_locations[0])
database = duckdb.connect(config={"autoinstall_known_extensions": False})
database.execute(f"LOAD '{next(package.rglob('*.duckdb_extension'))}'")
database.execute("CALL dbgen(sf = 0.1)")

for name in ("data", "queries", "answers"):
    (folder / name).mkdir()
for (table,) in database.execute("SHOW TABLES").fetchall():
    database.execute(f"COPY {table} TO '{folder}/data/{table}.parquet'")

cases = "SELECT query_nr, query, answer FROM tpch_queries() JOIN tpch_answers() USING (query_nr) WHERE scale_factor = 0.1"
for number, query, answer in database.execute(cases).fetchall():
    (folder / f"queries/q{number:02}.sql").write_text(query)
    (folder / f"answers/q{number:02}.csv").write_text(answer)
