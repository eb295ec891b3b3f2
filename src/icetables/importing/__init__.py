"""Make tables of data that is already on a grid. Private."""
