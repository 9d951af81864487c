"""What analysts receive: exports, the report, alerts and quotes."""
