"""Runs with a DEM.

First, for each input cell and month, the light is sorted by where in the sky the sun stood
(``sun_path_sums``). Then each DEM cell looks up how much of that its horizon hides
(``horizon_lookup``), and blends the answers of the four input cells around it (``dem_tile``).
"""
