"""One package for each kind of frame. The rest of vtstream sees them only through `scheme` and `table`."""
