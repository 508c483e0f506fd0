"""What a site keeps in its state database besides history: users, alerts, notes, and so on."""
