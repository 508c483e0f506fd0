"""From channels to energies, modes and other derived signals."""
