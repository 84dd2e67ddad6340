"""loadnow inside other forecasting systems: `statsforecast`, `sktime` and `river`, each with a `LoadNow`."""
