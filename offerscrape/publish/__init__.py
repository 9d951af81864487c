"""What analysts receive: exports, the report and the server."""
