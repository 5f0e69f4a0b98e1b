"""Rows that are sums of other rows: totals, subtotals and parent areas."""
