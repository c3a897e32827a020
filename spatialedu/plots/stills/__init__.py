"""Still pictures of plots and widgets, for saved notebooks and exported pages.

They are SVG, drawn in Python from the same state as the live view, because Bokeh's own export needs a browser.
"""
