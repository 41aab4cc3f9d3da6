"""Keeps a Delta table and an Iceberg table in a folder, each through its own library.

Takes one JSON command a line, applies it to both, and answers with the Iceberg table's metadata file.
"""
import json
import sys

import pyarrow as pa
from deltalake import DeltaTable, write_deltalake
from pyiceberg.catalog.memory import InMemoryCatalog

folder = sys.argv[1]
delta = f"{folder}/delta"
schema = pa.schema([("id", pa.int64()), ("shop", pa.string()), ("amount", pa.int64())])
catalog = InMemoryCatalog("test", warehouse=f"file://{folder}")
catalog.create_namespace("shop")
iceberg = catalog.create_table("shop.orders", schema, location=f"file://{folder}/iceberg")
with iceberg.update_spec() as spec:
    spec.add_identity("shop")


def append(rows):
    table = pa.Table.from_pylist(rows)
    write_deltalake(delta, table, mode="append", partition_by=["shop"], schema_mode="merge")
    with iceberg.update_schema() as update:
        update.union_by_name(table.schema)
    iceberg.append(table)


def delete(condition):
    DeltaTable(delta).delete(condition)
    iceberg.delete(condition)


def update(row):
    DeltaTable(delta).update(predicate=f"id = {row['id']}", new_values={"amount": row["amount"]})
    iceberg.overwrite(pa.Table.from_pylist([row]), overwrite_filter=f"id = {row['id']}")


def compact(_):
    DeltaTable(delta).optimize.compact()
    DeltaTable(delta).create_checkpoint()
    DeltaTable(delta).vacuum(retention_hours=0, enforce_retention_duration=False, dry_run=False)
    # PyIceberg has no compaction of its own, but this too gives one file for each partition in one commit.
    iceberg.overwrite(iceberg.scan().to_arrow())


for line in sys.stdin:
    name, argument = json.loads(line)
    {"append": append, "delete": delete, "update": update, "compact": compact}[name](argument)
    print(iceberg.metadata_location, flush=True)
