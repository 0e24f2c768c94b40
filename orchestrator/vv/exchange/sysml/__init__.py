"""SysML v2 text, in and out."""
