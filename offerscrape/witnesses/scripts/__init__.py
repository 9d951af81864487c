"""What data in the page's scripts and attributes says. It is parsed, never run."""
