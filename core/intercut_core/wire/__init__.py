"""Requests and replies as documents (dicts, lists and arrays), and documents as bytes."""
