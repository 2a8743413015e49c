"""Bundled cases, readers and writers."""
