"""General numerics, with no statistics of counts."""
