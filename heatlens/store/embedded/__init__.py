"""The embedded store: Parquet files for history, and SQLite for their index and the tail.

The tail holds small recent writes, until there are enough to be worth rewriting a file.
"""
