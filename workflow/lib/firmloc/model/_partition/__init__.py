"""The numerics of Z, the stationary law's normalising constant."""
