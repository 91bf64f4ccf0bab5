"""The files that users download: CSV, Excel workbooks, XTbML and HTML reports."""
