"""Addresses, and where they may lead."""
