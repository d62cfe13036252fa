"""File formats: named arrays and the grids they lie on. Nothing here knows about the sun."""
