"""The kernel's stages. A parameter's name is the row that it reads.

docs/glossary.md lists the main rows; any other is explained at the stage that writes it, or is a
sample's input (``ghi_input``, ``component_input``).

Irradiance is in W m-2 and angles are in radians. ``hours`` is the time that the present substep
stands for in a cell, so that irradiance × hours is Wh m-2.
"""
