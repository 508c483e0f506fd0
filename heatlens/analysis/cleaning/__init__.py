"""From raw samples to believable channels."""
