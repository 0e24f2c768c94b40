"""One module for each command, which joins the other packages."""
