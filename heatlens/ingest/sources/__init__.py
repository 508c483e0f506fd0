"""Live sources. Each type is one module, named in `registry`."""
