"""The Zarr store: its layout, its metadata, and the marks of finished work."""
