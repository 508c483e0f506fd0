"""Raw samples and rollups behind one protocol, and the SQL state beside them."""
