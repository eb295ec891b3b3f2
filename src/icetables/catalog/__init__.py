"""Published collections of finished tables. Private."""
