"""The framing of model files, and their migrations."""
