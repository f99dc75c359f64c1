"""What the whole-product tests and the benchmark share: the product's processes, and the outside tools round them."""
