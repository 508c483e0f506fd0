"""A heat pump beside a boiler: whose heat is whose, and when each is the cheaper."""
