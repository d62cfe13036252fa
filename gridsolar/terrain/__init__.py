"""From heights to horizons, sky view, slope and shade."""
