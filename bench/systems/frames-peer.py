"""One Polars or DataFusion process: python frames-peer.py LIBRARY REQUEST. Each uses every core and infers types."""
import glob
import json
import sys

library, request_file = sys.argv[1:]
with open(request_file) as file:
    request = json.load(file)

# Neither library finds a timestamp in JSON, so their users convert it.
TIME_COLUMN = "at_time"


def polars():
    import polars as pl

    context = pl.SQLContext()
    for table in request["tables"]:
        files = table["folder"] + "/*"
        if table.get("inferred") == "csv":
            rows = pl.scan_csv(files, try_parse_dates=True)
        elif table.get("inferred") == "json":
            rows = pl.scan_ndjson(files).with_columns(pl.col(TIME_COLUMN).str.to_datetime("%Y-%m-%d %H:%M:%S%.f"))
        else:
            rows = pl.scan_parquet(files)
        context.register(table["name"], rows)
    for query in request["queries"]:
        context.execute(query["sql"]).sink_parquet(query["out"])


def datafusion():
    from datafusion import SessionContext

    context = SessionContext()
    for table in request["tables"]:
        name, folder = table["name"], table["folder"] + "/"
        if table.get("inferred") == "csv":
            context.register_csv(name, folder)
        elif table.get("inferred") == "json":
            ending = "." + glob.glob(folder + "*")[0].rsplit("/", 1)[1].split(".", 1)[1]
            codec = {"gz": "gzip", "zst": "zstd"}.get(ending.rsplit(".", 1)[1])
            context.register_json("raw", folder, file_extension=ending, file_compression_type=codec)
            converted = f"CAST({TIME_COLUMN} AS TIMESTAMP) AS {TIME_COLUMN}"
            context.sql(f"CREATE VIEW {name} AS SELECT * EXCEPT ({TIME_COLUMN}), {converted} FROM raw")
        else:
            context.register_parquet(name, folder)
    for query in request["queries"]:
        context.sql(query["sql"]).write_parquet(query["out"], compression="snappy")


{"polars": polars, "datafusion": datafusion}[library]()
