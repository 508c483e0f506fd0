"""The EN 15316 model against the meters."""
