"""One figure for each study; each module has `draw(tables)`."""
