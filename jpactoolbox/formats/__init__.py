"""The toolbox's own files: saving, loading and exporting plain xarray datasets."""
