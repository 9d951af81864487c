"""What analysts, exports and alerts read."""
