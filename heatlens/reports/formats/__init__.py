"""How each file format draws a laid-out report."""
