"""Gene knockouts, ranked from an expression matrix."""
