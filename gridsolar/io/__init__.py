"""Reading files: named arrays, their grids and time axes, and tables. It knows no product."""
