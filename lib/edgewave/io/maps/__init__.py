"""Files for CAD and GIS, through the libraries of the extra `maps`."""
