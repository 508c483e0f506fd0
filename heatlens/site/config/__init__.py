"""The files that a user writes: heatlens.toml, the plant files, and the files they name."""
