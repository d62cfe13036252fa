"""The kernel's stages. A parameter's name is the row that it reads; docs/glossary.md lists them.

Irradiance is in W m-2 and angles are in radians. ``hours`` is the time that the present substep
stands for in a cell, so that irradiance × hours is Wh m-2.
"""
