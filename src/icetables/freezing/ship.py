"""Compute the freezing paths that the package ships, and write them into it: `make paths`."""

from icetables.freezing.tracing import freezing_path
from icetables.physics.oceans.shipped import SHIPPED

if __name__ == "__main__":
    for ocean in SHIPPED:
        path = freezing_path(ocean.ions)
        ocean.file.write_text(path.to_json(), encoding="utf-8", newline="\n")
        print(
            f"{ocean.name}: eutectic at {-path.eutectic:.3f} °C, with {', '.join(path.last_salts)}"
        )
