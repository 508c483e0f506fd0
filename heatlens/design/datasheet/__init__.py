"""What the paperwork promises: the data sheet, the heating curve, design loads and needs."""
