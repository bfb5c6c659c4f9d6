"""What every layer needs: kernels, arrays, random streams, progress, errors and flags."""
