"""Read a recipe, and work out the arrays that it asks for. Private."""
