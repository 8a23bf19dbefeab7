"""Models of frame loss, and the layouts and forecasts that follow from them."""
