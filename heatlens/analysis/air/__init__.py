"""Units that heat or cool the air itself: their output from the air or the refrigerant side."""
