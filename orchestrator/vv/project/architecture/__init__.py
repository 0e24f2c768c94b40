"""The architecture file: components, their variants, and the signals that connect them."""
