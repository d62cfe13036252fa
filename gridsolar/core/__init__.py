"""What every layer needs: grids, time, units, quantities, errors and the compiler."""
