"""Private. The ERP's formats: files and databases in, the upload file out."""
