"""Small recipes, written for a test."""

import icetables


def recipe_file(folder, text, name="table"):
    path = folder / f"{name}.toml"
    path.write_text(text, encoding="utf-8")
    return path


def built(folder, text, name="table"):
    return icetables.build(recipe_file(folder, text, name), folder / f"{name}.zarr")
