"""Interpolation in finished tables. Of physics it knows only what its warnings need. Private."""
