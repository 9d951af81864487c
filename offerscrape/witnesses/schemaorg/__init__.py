"""What the schema.org markup says."""
