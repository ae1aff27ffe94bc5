"""What to change in a draft, where, and how much it should help."""
