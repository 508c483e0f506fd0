"""Monitoring of a solar thermal plant: yield, power check, tank, and the model beside them."""
