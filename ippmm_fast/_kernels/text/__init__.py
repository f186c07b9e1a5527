"""Parsers of model text. They index only through typed memoryviews, so a bounds-checked build checks them."""
