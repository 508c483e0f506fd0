"""Heat exchangers: their balances, and their rating from geometry."""
