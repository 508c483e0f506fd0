"""One module for each topic: an assessment in, blocks out. Page, report and terminal draw them."""
