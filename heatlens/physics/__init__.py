"""Fluids, the vapour-compression cycle and heat exchangers."""
