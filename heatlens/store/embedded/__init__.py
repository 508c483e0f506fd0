"""The embedded store: Parquet files for history, and SQLite for their index and the live tail."""
