"""From counts to fits, tables and figures."""
