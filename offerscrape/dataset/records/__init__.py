"""The records other than an offer's own row, as rows and back."""
