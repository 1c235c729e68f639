"""Tables as people save them: CSV files, workbooks and GeoJSON layers, with errors that name the cell."""
