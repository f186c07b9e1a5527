"""Dense blocks: finding them, products with them, their Gram matrix and its factor."""
