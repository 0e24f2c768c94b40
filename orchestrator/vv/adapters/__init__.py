"""Plug-ins that know no vehicle. The engine reaches them only through `vv.plugins`."""
