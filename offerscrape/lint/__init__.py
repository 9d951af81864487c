"""What is wrong with a shop's markup, and how to mend it."""
