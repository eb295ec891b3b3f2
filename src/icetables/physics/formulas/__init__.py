"""The built-in models. Importing a module registers them; a property's first is its default."""
