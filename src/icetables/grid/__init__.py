"""Choose the nodes that meet a tolerance, and evaluate the models on them. Private."""
