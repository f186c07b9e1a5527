"""The vector passes of an interior point iteration."""
