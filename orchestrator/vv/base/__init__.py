"""What every package may use: problems, text, tables, XML, units, caches and processes."""
