"""Convert raw samples to standard units, reject false ones, and put them on one timeline."""
