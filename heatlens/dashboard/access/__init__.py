"""Who is asking, and whether the request may go on."""
