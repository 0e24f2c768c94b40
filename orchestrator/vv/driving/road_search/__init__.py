"""Generated roads as a kind of factor, with its own axis, labels, search and drawing."""
