"""Tables as people save them: CSV and JSON files, workbooks and GIS layers, with errors that name the cell."""
