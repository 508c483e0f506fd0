"""Finding damage to a site, and repairing it."""
