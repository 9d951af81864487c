"""Read the schema.org offers of online shops."""

__version__ = "0.1.0"
