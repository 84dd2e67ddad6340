"""loadnow inside other systems: `darts`, `river`, `sktime` and `statsforecast`, each with a `LoadNow`."""
