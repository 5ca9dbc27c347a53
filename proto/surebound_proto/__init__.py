"""The wire format: generated stubs, and conversion to and from plain data."""
