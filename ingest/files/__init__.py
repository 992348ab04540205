"""Any supported file in; typed cells with their line numbers out."""
