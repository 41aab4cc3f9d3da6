"""Writes a TPC suite's tables, queries and answers: generate_suite.py tpch|tpcds SCALE FOLDER"""

import sys
from importlib.util import find_spec
from pathlib import Path

import duckdb

suite, scale, folder = sys.argv[1], float(sys.argv[2]), Path(sys.argv[3])
package = Path(find_spec(f"duckdb_extension_{suite}").submodule_search_locations[0])
database = duckdb.connect(config={"autoinstall_known_extensions": False})
database.execute(f"LOAD '{next(package.rglob('*.duckdb_extension'))}'")
database.execute(f"CALL {'dbgen' if suite == 'tpch' else 'dsdgen'}(sf = {scale})")

for name in ("data", "queries", "answers"):
    (folder / name).mkdir(parents=True)
for (table,) in database.execute("SHOW TABLES").fetchall():
    database.execute(f"COPY {table} TO '{folder}/data/{table}.parquet'")

published = dict(database.execute(f"SELECT query_nr, answer FROM {suite}_answers() WHERE scale_factor = {scale}").fetchall())
for number, query in database.execute(f"FROM {suite}_queries()").fetchall():
    (folder / f"queries/q{number:02}.sql").write_text(query)
    answer = folder / f"answers/q{number:02}.csv"
    if number in published:
        answer.write_text(published[number])
    else:
        database.sql(query).write_csv(str(answer), sep="|", header=True)
