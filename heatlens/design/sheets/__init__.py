"""What `heatlens design` prints for the machine and its parts: one module for each sheet."""
