"""Solar physics: numbers in, numbers out."""
