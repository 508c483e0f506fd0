"""File readers, live sources and the spool."""
