"""One module for each family of formats, each of which opens a Sheet. `recognition` picks among them."""
