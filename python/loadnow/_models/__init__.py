"""Every kind of model."""
