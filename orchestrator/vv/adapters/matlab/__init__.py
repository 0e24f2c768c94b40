"""A MATLAB function as a variant, run by MATLAB or by Octave."""
