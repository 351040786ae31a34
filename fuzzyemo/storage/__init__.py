"""Atomic files, the cache and stored formats. Internal."""
