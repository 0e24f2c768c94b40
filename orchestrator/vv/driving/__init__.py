"""Plug-ins that know vehicles and roads. The engine reaches them only through `vv.plugins`."""
