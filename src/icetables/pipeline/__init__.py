"""From a recipe to a finished table. Private."""
