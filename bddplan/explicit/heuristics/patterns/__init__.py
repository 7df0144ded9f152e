"""Pattern databases with saturated cost partitioning (Seipp, Keller and Helmert 2020)."""
