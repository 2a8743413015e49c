"""Tables and figures in one house style."""
