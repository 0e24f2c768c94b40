"""The commands that `vv.plugins` lists. Each imports what it needs only when it runs."""
