"""Tables as people and tools really save them: delimited text and workbooks."""
