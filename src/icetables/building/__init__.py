"""Write a table, on threads or a cluster, and measure its error. Private."""
