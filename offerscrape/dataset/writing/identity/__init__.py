"""Which stored row an offer is, whatever has changed around it."""
