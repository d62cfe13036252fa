"""The CF conventions: recognising the axes of space and time, and writing them."""
