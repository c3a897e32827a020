"""What a student waits for, measured in real JupyterLab."""
