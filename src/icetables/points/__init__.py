"""Files of points, as people save them. Private."""
