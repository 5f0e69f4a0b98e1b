"""Controls and page parts that the scripts share."""
